"""Finds the number that counts the frames, in file names that hold several."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

_NUMBERS = (r"([a-z]*)[_=. -]?([0-9]{1,18})", r"([a-z]*)[_= -]?([0-9]{1,18}(?:\.[0-9]{1,18})?)")
"""A number with the word before it: first as whole numbers, then as decimals."""
_FRAME_WORDS = ("poc", "frame", "frm", "fr", "f")
"""The surest first."""
_SETTING_WORDS = ("qp", "q", "crf", "quality", "psnr", "bpp", "bits", "kbps", "tid", "layer")


class _Column(NamedTuple):
    words: frozenset[str]
    values: tuple[Fraction, ...]

    @property
    def distinct(self) -> bool:
        return len(set(self.values)) == len(self.values)

    @property
    def even(self) -> bool:
        """Whether the values count in equal steps. Any two would, so two must be neighbours."""
        steps = {after - before for before, after in pairwise(sorted(self.values))}
        return self.distinct and (len(steps) == 1 if len(self.values) > 2 else steps == {1})


def _varying_columns(names: Sequence[str], pattern: str) -> list[_Column]:
    """Return the numbers that differ between names, lined up from the end, less settings."""
    rows = [re.findall(pattern, name.casefold())[::-1] for name in names]
    columns = (
        _Column(frozenset(word for word, _ in cells), tuple(Fraction(n) for _, n in cells))
        for cells in zip(*rows, strict=False)
    )
    return [c for c in columns if len(set(c.values)) > 1 and not c.words <= {*_SETTING_WORDS}]


def frame_numbers(names: Sequence[str]) -> tuple[Fraction, ...] | None:
    """Return each name's frame number, if one of the numbers in them can be told to be that.

    It differs in every name. It is called a frame, or else is the only one to count in equal
    steps, or else is the only one that varies.
    """
    whole, decimal = (_varying_columns(names, pattern) for pattern in _NUMBERS)
    labelled = [c for word in _FRAME_WORDS for c in whole if c.words == {word} and c.distinct]
    if labelled and (labelled[0].even or len(whole) == 1):
        return labelled[0].values
    for columns in (whole, decimal):
        even = [column for column in columns if column.even]
        if len({tuple(sorted(range(len(names)), key=c.values.__getitem__)) for c in even}) == 1:
            return even[0].values
    return whole[0].values if len(whole) == 1 and whole[0].distinct else None
