"""Shares the budget among the groups of subbands, and bounds what each spends on motion.

Groups get bytes by their length, not at one slope: mean PSNR is a mean of logarithms, which is
about highest at a steady rate, and a single pass then meets the budget.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from wavebench_plugins.papers.mctf.timeline import Timeline

_LOWPASS_WEIGHT = 8
"""A lowpass subband counts as this many highpass ones. That matters only for the last group."""
_MOTION_SHARE = 0.8
_SLACK = 1.5
FRAMING = 5
"""The most that a chunk of motion adds to its packet in lengths and side data, in bytes."""


@dataclass
class Share:
    """A group's part of the budget."""

    group: range
    end: int
    """The bytes that may have been spent when this group is written."""
    purse: int
    """What is left for its motion."""
    pairs: int
    """The pairs of frames that have yet to draw on the purse."""

    def motion_limit(self) -> int:
        """Return the longest chunk that the next pair may have."""
        return min(self.purse, int(_SLACK * self.purse / self.pairs)) - FRAMING

    def charge(self, chunk: bytes) -> None:
        """Take a pair's chunk out of the purse."""
        self.purse -= len(chunk) + FRAMING * bool(chunk)
        self.pairs -= 1


def share_out(timeline: Timeline, budget: int, settled: Mapping[range, int]) -> list[Share]:
    """Give each group a byte per packet, and the rest by weight. ``settled`` groups need less."""
    weights = {
        group: 0
        if group in settled
        else sum(_LOWPASS_WEIGHT if timeline.is_lowpass(frame) else 1 for frame in group)
        for group in timeline.groups()
    }
    spare = budget - sum(settled.get(group, len(group)) for group in weights)
    shares, end, remaining = [], 0, sum(weights.values())
    for group, weight in weights.items():
        extra = spare * weight // max(remaining, 1)
        size = settled.get(group, len(group)) + extra
        spare, remaining, end = spare - extra, remaining - weight, end + size
        purse = int(_MOTION_SHARE * (size - len(group)))
        shares.append(Share(group, end, purse, sum(map(timeline.pairs, group))))
    return shares
