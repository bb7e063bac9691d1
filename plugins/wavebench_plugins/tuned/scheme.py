"""The layered scheme: a closed loop whose frames form temporal layers, with or without delay."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, cycle, zip_longest
from typing import Any, Literal

from wavebench.api import Conditions, Stage, Turn, param
from wavebench.toolkit.loops.block_loop import BlockLoop
from wavebench_plugins.tuned.presets import WithPreset, for_video

_USUAL_GOPS = {"low": 4, "random-access": 16}


def low_delay(frames: int, gop: int) -> Iterator[Turn]:
    """Code frames as they come, each from the one before and from the last key frames."""
    for frame in range(frames):
        key, phase = (frame - 2) // gop * gop, frame % gop
        references = tuple(r for r in (frame - 1, key, key - gop, key - 2 * gop) if r >= 0)
        yield Turn(frame, references, (gop // (phase & -phase)).bit_length() - 1 if phase else 0)


def _groups(frames: int, gop: int) -> Iterator[list[Turn]]:
    """Yield each group: its end first, and then the frame halfway between any two that are done."""
    groups, start, older = -(-(frames - 1) // gop), 0, list[int]()
    for group in range(1, groups + 1):
        stop = -(-(frames - 1) * group // groups)
        yield [Turn(stop, (start, *older)), *_between([start, *older[:1]], [stop], 1)]
        # The middle of a group is the next group's second-best reference.
        middle = [(start + stop) // 2] if stop - start > 1 else []
        start, older = stop, [*middle, start]


def random_access(frames: int, gop: int) -> Iterator[Turn]:
    """Code group after group of hierarchical B frames."""
    yield Turn(0)
    yield from chain.from_iterable(_groups(frames, gop))


def two_lanes(frames: int, gop: int) -> Iterator[Turn]:
    """Order the same frames so that hardly any is predicted from the one coded just before it.

    The halves of a group take turns. The next group's end and middle go beside their first frames.
    """
    yield Turn(0)
    lanes, earlier, later = cycle((0, 1)), list[Turn](), list[Turn]()
    for group in chain(_groups(frames, gop), [[]]):
        turns = [*_in_turns(group[:2], earlier[:1] + later[:1]), *_in_turns(earlier[1:], later[1:])]
        yield from (replace(turn, lane=next(lanes) * bool(earlier or later)) for turn in turns)
        earlier = [turn for turn in group[2:] if turn.frame < group[1].frame]
        later = group[2 + len(earlier) :]


def _in_turns(first: list[Turn], second: list[Turn]) -> Iterator[Turn]:
    return filter(None, chain.from_iterable(zip_longest(first, second)))


def _between(past: list[int], future: list[int], layer: int) -> Iterator[Turn]:
    if future[0] - past[0] > 1:
        frame = (past[0] + future[0]) // 2
        yield Turn(frame, (past[0], future[0], *past[1:2], *future[1:2]), layer)
        yield from _between(past, [frame, *future], layer + 1)
        yield from _between([frame, *past], future, layer + 1)


class _Layers(Stage):
    """As a base class, it puts these first in a stream's header, which is then shortest."""

    delay: Literal["low", "random-access"] = param("low", "Whether frames may use later ones.")
    gop: Literal[1, 2, 4, 8, 16, 32, 64] = param(4, "Most frames from one key frame to the next.")


class Layered(WithPreset, BlockLoop, _Layers):
    """A closed loop with temporal layers, and a choice of references for each block."""

    name = "layered"
    thread_safe = True
    lanes: Literal[1, 2] = param(
        1, "With random access: frames that two threads can code at once.", later=True
    )

    def order(self, frames: int) -> Iterator[Turn]:
        if self.delay == "low":
            return low_delay(frames, self.gop)
        return (random_access if self.lanes == 1 else two_lanes)(frames, self.gop)

    def presets(self) -> Mapping[str, Mapping[str, Any]]:
        prefiltered = "pre_filter" in self.implied_stages()
        return for_video(self.delay != "low", self.loop_filter, prefiltered, self.cascade)

    def settings_for(self, conditions: Conditions) -> Mapping[str, Any] | str:
        settings: dict[str, Any] = {"intra_period": conditions.intra_period}
        if conditions.delay not in ("intra", self.delay):
            settings |= {"delay": conditions.delay, "gop": _USUAL_GOPS[conditions.delay]}
        return settings
