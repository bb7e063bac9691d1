"""The colour, marker and dashes of each method in a picture."""

import zlib
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from wavebench.report.views.document import COLOURS

MARKERS = "os^Dv<>PX*"
"""In Matplotlib's names. There are as many as colours, so greyscale loses nothing."""
DASHES = ((), (5, 2), (1, 1.5), (5, 1.5, 1, 1.5))
_DISTINCT = len(COLOURS)


class Look(NamedTuple):
    """One of the numbered looks. Any ten in a round differ in both colour and marker."""

    number: int

    @property
    def colour(self) -> str:
        return COLOURS[self.number % _DISTINCT]

    @property
    def marker(self) -> str:
        return MARKERS[(self.number + 3 * (self.number // _DISTINCT)) % _DISTINCT]

    @property
    def hollow(self) -> bool:
        return self.number // _DISTINCT % 2 == 1

    @property
    def dashes(self) -> tuple[float, ...]:
        return DASHES[self.number % len(DASHES)]


def assign_looks(names: Iterable[str], fixed: Mapping[str, Look] | None = None) -> dict[str, Look]:
    """Add a look for each name: the one that the name picks or, if that is taken, the next free.

    So a look depends neither on the ranking nor on the order of the names.
    """
    looks = dict(fixed or {})
    taken = {look.number for look in looks.values()}
    picks = {name: zlib.crc32(name.encode(errors="replace")) for name in set(names) - set(looks)}
    # Those whose pick is free go first, so that no displaced name displaces another.
    for reach in (1, _DISTINCT * (len(picks) + len(taken))):
        for name in sorted(picks.keys() - looks.keys()):
            steps = (i - i % _DISTINCT + (picks[name] + i) % _DISTINCT for i in range(reach))
            if (number := next((n for n in steps if n not in taken), None)) is not None:
                looks[name] = Look(number)
                taken.add(number)
    return looks
