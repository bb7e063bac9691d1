"""Measures the points of a suite, on this machine or on a cluster."""
