"""The built-in plugins, in folders by role. Each has an entry point of its own."""

import wavebench.moved  # noqa: F401  (it serves their released import paths)
