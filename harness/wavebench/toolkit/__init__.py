"""Fast building blocks for any plugin."""
