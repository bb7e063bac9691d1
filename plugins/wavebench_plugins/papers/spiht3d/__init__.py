"""3-D SPIHT: a wavelet transform along time and space, and one embedded stream for each group.

A group of frames is filtered along time, optionally along its motion, and each temporal subband is
then transformed in space. SPIHT's trees run through both: from the temporal lowpass down to the
finest highpass frames, and within each of those down to the finest bands. A still background thus
costs one tree test for many frames. There is no loop, so the stream can be cut to any lower rate.

B.-J. Kim, Z. Xiong and W. A. Pearlman, "Low bit-rate scalable video coding with 3-D set
partitioning in hierarchical trees (3-D SPIHT)", IEEE Trans. CSVT 10(8), 2000.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice, pairwise
from typing import Any, ClassVar, Literal

from wavebench.api import (
    Conditions,
    DecodeJob,
    EncodeJob,
    Frame,
    Method,
    Packet,
    Recipe,
    Scheme,
    hookimpl,
    next_packet,
    param,
)
from wavebench.toolkit.loops.equal_bits import require_budget
from wavebench.toolkit.loops.truncation import packets_within_budget
from wavebench_plugins.papers.spiht3d.group import Group

_LONGEST_GROUP = 64


class Subband3d(Scheme):
    """Groups of frames, transformed in time and space. With an estimator, along the motion."""

    name = "3d"
    slots: ClassVar[dict[str, str | None]] = {
        "transform": "dwt",
        "estimator": None,
        "predictor": None,
        "entropy_coder": "spiht",
    }
    group: int = param(
        16, "The most frames that are transformed together.", ge=1, le=_LONGEST_GROUP
    )
    filter: Literal["haar", "5/3", "9/7"] = param("haar", "The temporal wavelet.")
    stillness: float = param(
        0.5, "The 8-bit levels a sample that a block's vector must gain.", ge=0, le=255, later=True
    )

    def refusal(self, recipe: Recipe) -> str | None:
        if ("estimator" in recipe) != ("predictor" in recipe):
            return "it needs both an estimator and a predictor, or neither"
        if recipe.transform.redundant:
            name = recipe.transform.name
            return f"the subbands need a critically sampled transform, and '{name}' is redundant"
        if "estimator" in recipe and recipe.estimator.reads_reference:
            return (
                f"estimator '{recipe.estimator.name}' reads its motion with the help of a decoded "
                "reference, and an open loop has none"
            )
        if "estimator" in recipe and self.filter == "9/7":
            return "only the haar and 5/3 filters can follow motion"
        return None

    def runs_under(self, recipe: Recipe) -> Conditions:
        return Conditions("random-access", self.group)

    def settings_for(self, conditions: Conditions) -> Mapping[str, Any] | str:
        if conditions.delay == "low":
            return "a transform along time draws on later frames"
        period = conditions.intra_period
        return {"group": min(period, _LONGEST_GROUP)} if period else {}

    def scalability(self, recipe: Recipe) -> Collection[str]:
        return ("budget",) if recipe.entropy_coder.embedded else ()

    def _spans(self, frames: int) -> Iterator[range]:
        """Yield groups of nearly one length, since a short last group would look far worse."""
        count = -(-frames // self.group)
        return (range(*ends) for ends in pairwise(frames * n // count for n in range(count + 1)))

    def encode(self, job: EncodeJob) -> None:
        budget, spans = require_budget(job), list(self._spans(len(job.clip)))
        exact: dict[range, int] = {}
        while True:  # Bytes that late groups do not need take another pass to reach early ones.
            known = len(exact)
            self._encode_pass(job, budget, spans, exact)
            if job.out.spent >= 0.99 * budget or len(exact) in (known, len(spans)):
                return
            job.restart()

    def _encode_pass(
        self, job: EncodeJob, budget: int, spans: list[range], exact: dict[range, int]
    ) -> None:
        """Share the budget by frames. Groups in ``exact`` keep their allowance; others join it."""
        frames, motion = iter(job.clip), 0
        reserved = sum(exact.get(span, len(span)) for span in spans)
        waiting = sum(len(span) for span in spans if span not in exact)
        for span in spans:
            allowance = least = exact.get(span, len(span))
            if span not in exact:
                allowance += (budget - job.out.spent - reserved) * len(span) // waiting
                waiting -= len(span)
            reserved -= least
            group = Group(job.recipe, job.clip.format, span, self.filter)
            others = len(span) - 1  # Their packets are empty, and take a byte each.
            packet, unused = group.encode(
                job, islice(frames, len(span)), allowance - others, self.stillness
            )
            if unused > allowance // 100 + 1:
                exact.setdefault(span, job.out.cost(packet) + others)
            for each in (packet, *map(Packet, span[1:])):
                job.out.write(each)
            motion += len(packet.motion)
        if "estimator" in job.recipe:
            job.average("motion_share", motion / len(job.out.data))

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        packets = packets_within_budget(job)
        for span in self._spans(job.frames):
            packet, *_ = (next_packet(packets, frame) for frame in span)
            yield from Group(job.recipe, job.format, span, self.filter).decode(packet, job.trace)


@hookimpl
def wavebench_schemes() -> list[type[Scheme]]:
    return [Subband3d]


@hookimpl
def wavebench_methods() -> list[Method]:
    citation = "Kim, Xiong and Pearlman, IEEE Trans. CSVT 10(8), 2000"
    return [
        Method(
            "spiht3d",
            "SPIHT on trees through time and space",
            {"scheme": {"name": "3d", "filter": "9/7"}},
            citation,
        ),
        Method(
            "mc-spiht3d",
            "3-D SPIHT, filtered along block motion",
            {
                "scheme": "3d",
                "estimator": {"name": "block", "search": 7, "precision": 2},
                "predictor": "copy",
            },
            citation,
        ),
    ]
