"""Closed loops that take any stages."""
