"""A plugin-based benchmark harness for video codec research."""

__version__ = "0.1.0"
