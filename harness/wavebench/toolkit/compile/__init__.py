"""Compiled code: kernels, explicit vectors and threads."""
