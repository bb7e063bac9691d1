"""The errors that reach users as a message instead of a traceback."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class WavebenchError(Exception):
    """A failure that its message explains. The command line exits with ``exit_status``."""

    exit_status = 1


class InputError(WavebenchError):
    """A file, name or setting that cannot be used. Name the cause and the remedy."""

    exit_status = 2


class StreamError(InputError):
    """Coded bytes that no encoder could have written."""


class BudgetError(InputError):
    """A rate too low for what must be sent. ``needed`` is the least budget that works, in bytes."""

    def __init__(self, message: str, needed: int | None = None) -> None:
        super().__init__(message)
        self.needed = needed


class UnavailableError(InputError):
    """Something optional is not installed. The point is ``unavailable``, not ``failed``."""


def harmless(message: str) -> str:
    """Spell out what would steer a terminal. Names come from streams, files and plugins."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], message)


def suggest(word: object, choices: Iterable[str]) -> str:
    """Return a sentence that names the valid choice nearest to a misspelt ``word``."""
    names = sorted(choices)
    if not names:
        return "There are none to choose from."
    typed = str(word).lower()
    swapped = [name for name in names if sorted(name) == sorted(typed)]
    nearest = get_close_matches(typed, swapped, n=1) or get_close_matches(typed, names, 1, 0.5)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
