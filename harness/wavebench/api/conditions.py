"""The test conditions that two codecs must share for a comparison of them to be fair."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

Delay: TypeAlias = Literal["intra", "low", "random-access"]
DELAYS: tuple[Delay, ...] = get_args(Delay)
"""From the strictest to the freest."""


@dataclass(frozen=True)
class Conditions:
    """What a codec may predict a frame from.

    All intra has one spelling: the delay ``intra`` and an intra period of 1 imply each other.
    """

    delay: Delay
    """``intra``: nothing. ``low``: earlier frames. ``random-access``: later frames too."""
    intra_period: int = 0
    """The most frames from one intra frame to the next. 0: only the first need be one."""

    def __post_init__(self) -> None:
        if self.delay not in DELAYS or self.intra_period < 0:
            raise ValueError(f"a delay is one of {DELAYS}, and an intra period is 0 or more")
        if self.delay == "intra" or self.intra_period == 1:
            vars(self).update(delay="intra", intra_period=1)

    def within(self, limits: "Conditions") -> bool:
        """Say whether a codec under these conditions takes no freedom that ``limits`` deny."""
        often_enough = not limits.intra_period or 0 < self.intra_period <= limits.intra_period
        return often_enough and DELAYS.index(self.delay) <= DELAYS.index(limits.delay)

    def __str__(self) -> str:
        if self.delay == "intra":
            return "all intra"
        delay = "low delay" if self.delay == "low" else "random access"
        period = f"an intra period of {self.intra_period}"
        return f"{delay} with {period if self.intra_period else 'no intra period'}"
