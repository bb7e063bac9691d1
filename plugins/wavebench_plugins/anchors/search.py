"""Finds the setting at which an encoder comes nearest to a size, in few passes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from wavebench.api import BudgetError, EncodeJob, Packet, PacketWriter, discount
from wavebench.api.clock import Stopwatch

TOLERANCE = 0.03
"""How far from its budget an anchor may land."""

_MAX_PASSES = 16


@dataclass(frozen=True)
class Scale:
    """An encoder's quality setting. A higher level gives a smaller stream."""

    lowest: float
    highest: float
    typical: float
    """The level that gives about 0.25 bits per pixel."""
    halving: float
    """How many levels halve the size."""
    resolution: float = 0.01

    def snap(self, level: float) -> float:
        """Return the nearest level that the encoder takes."""
        level = round(round(level / self.resolution) * self.resolution, 4)
        return min(max(level, self.lowest), self.highest)


def preference(size: int, budget: int) -> tuple[bool, float]:
    """Rank sizes, best first: the nearest, but any size at all before an overshoot."""
    return size > budget * (1 + TOLERANCE), abs(size - budget)


@dataclass(frozen=True)
class _Pass:
    level: float
    out: PacketWriter
    seconds: float


def write_within_budget(
    job: EncodeJob, packets_at: Callable[[float], Iterable[Packet]], scale: Scale
) -> float:
    """Keep the pass that comes nearest to the job's budget, and return its level.

    The job's time is that of this pass alone.
    """
    budget, best, times = job.budget or 0, list[_Pass](), []

    def size_at(level: float) -> int:
        out, watch = PacketWriter(job.out.uncounted), Stopwatch()
        with watch:
            for packet in packets_at(level):
                out.write(packet)
        times.append(watch.seconds)
        best.append(_Pass(level, out, watch.seconds))
        best[:] = [min(best, key=lambda one: preference(one.out.spent, budget))]
        return out.spent

    search(size_at, scale, budget, job.clip.format.pixels * len(job.clip))
    (winner,) = best
    discount(sum(times) - winner.seconds)
    if winner.out.spent > budget * (1 + TOLERANCE):
        raise BudgetError(f"{job.recipe.scheme.name} has no coarser setting", winner.out.spent)
    job.out = winner.out
    job.diagnostics |= {"passes": len(times), "rate_error": winner.out.spent / budget - 1}
    return winner.level


def search(size_at: Callable[[float], int], scale: Scale, budget: int, pixels: int) -> None:
    """Try levels until one is near ``budget`` or none is left. The caller keeps the best.

    The logarithm of the size is nearly linear in the level, so the secant method takes three or
    four passes. It stops within 1%, and asks for less as the passes add up.
    """
    budget = max(budget, 1)
    excess: dict[float, float] = {}
    level: float | None = scale.snap(
        scale.typical - scale.halving * math.log2(32 * budget / pixels)
    )
    while level is not None and len(excess) < _MAX_PASSES:
        excess[level] = math.log2(size_at(level) / budget)
        wanted = min(max(0.005 * (len(excess) - 1), 0.01), TOLERANCE - 0.002)
        if any(abs(2**value - 1) <= wanted for value in excess.values()):
            return
        level = _next_level(excess, scale)
    if min(excess.values()) > 0 and scale.highest not in excess:
        size_at(scale.highest)


def _next_level(excess: dict[float, float], scale: Scale) -> float | None:
    """Given log2(size / budget) at the levels tried, return the next to try."""
    over = max((level for level, value in excess.items() if value > 0), default=-math.inf)
    under = min((k for k, value in excess.items() if value < 0 and k > over), default=math.inf)
    if math.isinf(over) or math.isinf(under):
        last, direction = (under, -1) if math.isinf(over) else (over, 1)
        slope = 1 / scale.halving
        if others := [level for level in excess if level != last]:
            other = min(others, key=lambda level: abs(level - last))
            measured = (excess[other] - excess[last]) / (last - other)
            slope = min(max(measured, slope / 2 ** len(others)), 4 * slope)
        level = scale.snap(last + direction * max(abs(excess[last]) / slope, scale.resolution))
        return None if level in excess else level
    share = excess[over] / (excess[over] - excess[under])
    if len(excess) > 3:  # A curve with steps would make the secant creep.
        share = min(max(share, 0.25), 0.75)
    level = scale.snap(over + share * (under - over))
    # Between two neighbours there is nothing left, but sizes are ragged: look to either side.
    nearby = (scale.snap(level + n * scale.resolution) for n in (0, 1, -1, 2, -2, 3, -3))
    return min(
        (level for level in nearby if level not in excess),
        key=lambda level: not over < level < under,
        default=None,
    )
