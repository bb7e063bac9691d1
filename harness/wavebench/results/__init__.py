"""The record of a point, and the folder that stores records."""
