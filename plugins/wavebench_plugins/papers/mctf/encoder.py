"""The MCTF encoder. It writes a packet per frame; a group's first packet holds all its texture."""

from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from wavebench.api import (
    EncodeJob,
    Packet,
    Picture,
    Plane,
    Pyramid,
    WavebenchError,
    join_chunks,
    untimed,
)
from wavebench.toolkit.loops.diagnostics import report_prediction
from wavebench.toolkit.loops.equal_bits import require_budget
from wavebench_plugins.papers.mctf import diagnostics
from wavebench_plugins.papers.mctf.allocation import Share, share_out
from wavebench_plugins.papers.mctf.fields import Fields
from wavebench_plugins.papers.mctf.lifting import Link, analyse
from wavebench_plugins.papers.mctf.texture import Texture
from wavebench_plugins.papers.mctf.timeline import Timeline


def encode_clip(job: EncodeJob, timeline: Timeline, fields: Callable[[int], Fields]) -> None:
    """Code the clip. ``fields`` makes the motion coder of the level with a given stride."""
    budget = require_budget(job)
    first = _Pass(job, timeline, share_out(timeline, budget, {}))
    first.run(fields)
    # Bytes that a group cannot use go to the next. If the clip ends on such groups, as a fade to
    # black does, only another pass can give their bytes to the earlier ones.
    if job.out.spent < 0.99 * budget and 0 < len(first.settled) < len(first.shares):
        job.restart()
        _Pass(job, timeline, share_out(timeline, budget, first.settled)).run(fields)


class _Pass:
    """One pass over the clip, which holds each subband until its group is complete."""

    def __init__(self, job: EncodeJob, timeline: Timeline, shares: list[Share]) -> None:
        self.job, self.timeline, self.shares = job, timeline, shares
        self.texture = Texture(job.recipe, job.clip.format, timeline)
        self.settled: dict[range, int] = {}
        """The groups that were exact with bytes to spare, each with a size that is enough."""
        self._starts = [share.group.start for share in shares]
        self._pyramids: dict[int, list[Pyramid]] = {}
        self._packets: dict[int, Packet] = {}
        self._coarsening: dict[Fields, int] = {}
        self._motion_bytes = 0

    def run(self, fields: Callable[[int], Fields]) -> None:
        job, timeline = self.job, self.timeline
        lows: Iterator[Picture] = (Picture.of(frame, job.clip.format) for frame in job.clip)
        for stride in timeline.strides:
            connect = partial(self._connect, fields(stride))
            lows = analyse(lows, timeline, stride, job.recipe.predictor, connect, self._store)
        for share in self.shares:
            for frame in filter(timeline.is_lowpass, share.group):
                self._store(frame, next(lows))
            self._write(share)
        job.average("motion_share", self._motion_bytes / len(job.out.data))

    def _store(self, frame: int, subband: Picture) -> None:
        self._pyramids[frame] = self.texture.forward(frame, subband)
        if frame % 2:
            with untimed():
                report_prediction(self.job, subband.luma.samples, "open_loop_prediction_psnr")

    def _connect(
        self, fields: Fields, frame: int, picture: Picture, neighbours: Sequence[Picture]
    ) -> list[Link]:
        """Find a highpass frame's motion, and return it as the decoder will read it."""
        job, share = self.job, self.shares[bisect(self._starts, frame) - 1]
        numbers = self.timeline.neighbours(frame, frame & -frame)
        chunks, coarsenings, links, differences = [], [], [], 0
        for side, neighbour in enumerate(neighbours):
            order = 1 if fields.starts_in_highpass(side) else -1
            start, end = (picture.luma, neighbour.luma)[::order]
            chunk, coarsening, compared = self._affordable(fields, start, end, share)
            pair = fields.read(chunk, coarsening, side, not self.timeline.haar)
            with untimed():
                diagnostics.report_pair(job, pair, *(frame, numbers[side])[::order])
            chunks.append(chunk)
            coarsenings.append(coarsening)
            links.append(pair.link)
            differences += compared
        job.average("differences", differences)
        if any(coarsenings):
            job.count("motion_fallback_frames")
        marks = bytes(c * bool(chunk) for c, chunk in zip(coarsenings, chunks, strict=True))
        motion = join_chunks(chunks) if any(chunks) else b""
        self._packets[frame] = Packet(frame, motion=motion, side=marks if any(marks) else b"")
        return links

    def _affordable(
        self, fields: Fields, start: Plane, end: Plane, share: Share
    ) -> tuple[bytes, int, int]:
        """Return a chunk that fits, how far it was coarsened, and the differences that it took."""
        free = "motion" in self.job.out.uncounted
        limit, differences = share.motion_limit(), 0
        # Start a step finer than the last pair ended, so a low rate costs few searches.
        finest = min(max(self._coarsening.get(fields, 0) - 1, 0), len(fields.estimators) - 1)
        for coarsening in range(finest, len(fields.estimators) if limit > 0 else 0):
            chunk, compared = fields.estimate(start, end, coarsening)
            differences += compared
            if free or len(chunk) <= limit:
                break
        else:
            chunk, coarsening = b"", len(fields.estimators)
        self._coarsening[fields] = coarsening
        share.charge(chunk[:1] if free else chunk)
        return chunk, coarsening, differences

    def _write(self, share: Share) -> None:
        job, out, group = self.job, self.job.out, share.group
        first, *others = (self._packets.pop(frame, Packet(frame)) for frame in group)
        before, rest = out.spent, sum(out.cost(replace(p, frame=first.frame)) for p in others)
        room = max(out.room(first, share.end - before - rest), 0)
        pyramids = [pyramid for frame in group for pyramid in self._pyramids.pop(frame)]
        data = job.recipe.entropy_coder.encode(pyramids, room)
        if len(data) > room:
            raise WavebenchError(
                f"entropy coder '{job.recipe.entropy_coder.name}' wrote {len(data)} bytes "
                f"on a budget of {room}"
            )
        for packet in (replace(first, texture=data), *others):
            out.write(packet)
            self._motion_bytes += len(packet.motion)
        if len(data) < 0.9 * room:
            self.settled[group] = out.spent - before + len(data) // 50
