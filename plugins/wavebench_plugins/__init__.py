"""The built-in plugins. Each module or package has an entry point of its own."""
