"""Filters: before the loop, within it and after it."""
