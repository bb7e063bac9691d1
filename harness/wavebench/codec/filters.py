"""Runs the pre and post filters of a scheme that does not run them itself, such as an anchor.

A post filter's side bytes follow the scheme's own packets, in one packet for each frame that has
any. A last packet holds their number, and one byte for the step that the clip's error amounts to.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from itertools import islice

import numpy as np

from wavebench.api import (
    Array,
    ByteReader,
    Clip,
    DecodeJob,
    EncodeJob,
    Filter,
    FilterContext,
    Format,
    Frame,
    Packet,
    Picture,
    Recipe,
    join_chunks,
    mark_frame,
    split_chunks,
    to_frame,
    untimed,
    varint,
)
from wavebench.api.filters import apply_filter, fit_filter, originals
from wavebench.api.packets import read_packets
from wavebench.api.rate import BIT_PRICE, step_of_error, usual_step
from wavebench.errors import BudgetError, StreamError

_LAST_PACKET = 12
"""The most bytes that the last packet takes."""


def _hosted(recipe: Recipe, slot: str) -> list[Filter]:
    scheme = recipe.scheme
    return [] if slot in (*scheme.slots, *scheme.optional_slots) else recipe.filters(slot)


def _rounded(picture: Picture, format: Format) -> Frame:
    return to_frame((plane.samples for plane in picture.planes), format)


def _step(code: int) -> float:
    """Return about ``2 ** (code / 8 - 4)``, exactly alike on every CPU."""
    return math.ldexp(1 + code % 8 / 8, code // 8 - 4)


class _Prefiltered(Clip):
    def __init__(self, clip: Clip, recipe: Recipe) -> None:
        self.format, self._clip = clip.format, clip
        self._filters, self._conditions = (
            recipe.filters("pre_filter"),
            recipe.scheme.runs_under(recipe),
        )

    def __len__(self) -> int:
        return len(self._clip)

    def frame(self, index: int) -> Frame:
        source = originals(self._clip, index, self._conditions)
        context = FilterContext(index, usual_step(self.format.bit_depth), source=source)
        picture = Picture.of(self._clip.frame(index), self.format)
        for stage in self._filters:
            picture = apply_filter(stage, picture, b"", context)
        return _rounded(picture, self.format)

    def true_motion(self, current: int, reference: int) -> Array | None:
        return self._clip.true_motion(current, reference)


def encode(job: EncodeJob) -> None:
    """Run the scheme's encoder between its filters. If side bytes need room, run it again."""
    scheme, original, budget = job.recipe.scheme, job.clip, job.budget
    if _hosted(job.recipe, "pre_filter"):
        job.clip = _Prefiltered(original, job.recipe)
    if not (filters := _hosted(job.recipe, "post_filter")):
        return scheme.encode(job)
    limit, reserved = budget if scheme.keeps_budget else None, _LAST_PACKET
    fits = any(type(stage).fit is not Filter.fit for stage in filters)
    for _ in range(2):
        job.restart()
        job.budget = budget if limit is None else limit - reserved
        try:
            scheme.encode(job)
        except BudgetError as error:
            raise BudgetError(str(error), error.needed and error.needed + reserved) from None
        with nullcontext() if fits else untimed():
            dropped, wanted = _append_sides(job, original, filters, limit)
        if not dropped or limit is None:
            break
        reserved += min(wanted + wanted // 8, limit // 2)


def _append_sides(
    job: EncodeJob, original: Clip, filters: list[Filter], limit: int | None
) -> tuple[bool, int]:
    """Fit the post filters to what the packets decode to.

    Return whether any side bytes found no room, and how many bytes all of them would take.
    """
    format, frames, body = original.format, len(original), bytes(job.out.data)
    inner = DecodeJob(
        format, frames, job.recipe, lambda: (p for p, _ in read_packets(body, frames))
    )
    pairs = zip(original, job.recipe.scheme.decode(inner), strict=False)
    step = step_of_error(
        float(np.mean([np.mean((a[0] - b[0].astype(float)) ** 2) for a, b in pairs]))
    )
    code = min(range(256), key=lambda code: abs(_step(code) - step))
    dropped, wanted, sent = False, 0, 0
    for index, frame in zip(range(frames), job.recipe.scheme.decode(inner), strict=False):
        target, picture = Picture.of(original.frame(index), format), Picture.of(frame, format)
        context, sides = FilterContext(index, _step(code)), [b""] * len(filters)
        priced = replace(context, price=BIT_PRICE * context.step**2)
        for number, stage in enumerate(filters):
            sides[number] = fit_filter(stage, target, picture, priced)
            wanted += len(sides[number]) + 4 * bool(sides[number])
            cost = job.out.cost(Packet(index, side=join_chunks(sides))) + _LAST_PACKET
            if sides[number] and limit is not None and job.out.spent + cost > limit:
                sides[number], dropped = b"", True
            picture = apply_filter(stage, picture, sides[number], context)
        if any(sides):
            job.out.write(Packet(index, side=join_chunks(sides)))
            sent += 1
        job.reconstructed(index, _rounded(picture, format))
    job.out.write(Packet(frames - 1, side=varint(sent) + bytes([code])))
    return dropped, wanted


def decode(job: DecodeJob) -> Iterable[Frame]:
    """Run the scheme's decoder, and after it the post filters."""
    filters = _hosted(job.recipe, "post_filter")
    return _post_filtered(job, filters) if filters else job.recipe.scheme.decode(job)


def _post_filtered(job: DecodeJob, filters: list[Filter]) -> Iterator[Frame]:
    count, last = 0, b""
    for packet in job.packets():
        count, last = count + 1, packet.side
    reader = ByteReader(last)
    own, step = count - 1 - reader.varint(), _step(reader.take(1)[0])
    if own < 0:
        raise StreamError("the post filter claims more packets than the stream has")
    sent = {packet.frame: packet.side for packet in islice(job.packets(), own, count - 1)}
    inner = replace(job, packets=lambda: islice(job.packets(), own))
    for index, frame in enumerate(job.recipe.scheme.decode(inner), job.start):
        if [plane.shape for plane in frame] != list(job.format.shapes):
            raise StreamError(f"frame {index} decodes to another format than the header's")
        mark_frame(index)
        sides = split_chunks(sent[index], len(filters)) if index in sent else [b""] * len(filters)
        picture = Picture.of(frame, job.format)
        for stage, side in zip(filters, sides, strict=True):
            picture = apply_filter(stage, picture, side, FilterContext(index, step))
        yield _rounded(picture, job.format)
