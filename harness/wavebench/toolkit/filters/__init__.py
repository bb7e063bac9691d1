"""Filters that an encoder fits to a picture."""
