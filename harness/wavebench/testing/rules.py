"""What a rule of a contract is, and how it says that it is broken."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from wavebench.errors import WavebenchError

if TYPE_CHECKING:
    from wavebench.testing.subject import Subject

Status = Literal["ok", "warning", "failed", "skipped"]


@dataclass(frozen=True)
class Outcome:
    """How a stage or method fared with one rule of its contract."""

    rule: str
    status: Status
    message: str = ""
    traceback: str = ""
    """Where the plugin raised an exception, if it did."""


class Verdict(Exception):
    """Ends a rule with another status than ``ok``."""

    def __init__(self, message: str, status: Status = "failed", traceback: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.status = status
        self.traceback = traceback


@dataclass(frozen=True)
class Rule:
    """One promise of a contract. If a ``basic`` one fails, those that repeat it are skipped."""

    title: str
    test: Callable[["Subject"], object]
    basic: bool = False
    repeats: bool = False


def require(condition: object, message: str, status: Status = "failed") -> None:
    """End the rule with ``message`` unless ``condition`` holds."""
    if not condition:
        raise Verdict(message, status)


def raised(action: str, error: BaseException, status: Status = "failed") -> Verdict:
    """Describe an exception, with a traceback that leaves out the frames of the checks."""
    if isinstance(error, WavebenchError):
        return Verdict(f"{action} failed: {error}", status)
    here = Path(__file__).parent
    frames = traceback.extract_tb(error.__traceback__)
    lines = traceback.format_list([f for f in frames if Path(f.filename).parent != here][-6:])
    first, _, rest = f"{type(error).__name__}: {error}".partition("\n")
    return Verdict(f"{action} raised {first.removesuffix(': ')}", status, "".join(lines) + rest)


@contextmanager
def during(circumstance: str) -> Iterator[None]:
    """Add the circumstance to the message of a verdict."""
    try:
        yield
    except Verdict as verdict:
        verdict.message = f"{circumstance}: {verdict.message}"
        raise
