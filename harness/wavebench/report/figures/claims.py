"""What a paper reports, and whether the measured points bear it out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from statistics import fmean
from typing import Any, Literal

from wavebench.errors import InputError, suggest
from wavebench.results.record import Record, Run

Status = Literal["holds", "fails", "not judged", "not measured"]

VALUE_TOLERANCE_DB = 0.5
VALUE_TOLERANCE_SHARE = 0.1
GAIN_TOLERANCE_SHARE = 0.25


@dataclass(frozen=True)
class Reading:
    """Another way to run a claim: other methods, or another sequence or metric, in its places."""

    name: str
    swaps: tuple[tuple[str, str], ...]
    """A name that a claim may use, with the one to take for it."""

    def of(self, name: str) -> str:
        """Return what a name of the claim stands for under this reading."""
        return dict(self.swaps).get(name, name)


@dataclass(frozen=True)
class Claim:
    """A ``value`` of a method, its ``gain`` ``over`` another, or an ``order``, highest first."""

    method: str | None = None
    value: float | None = None
    over: str | None = None
    gain: float | None = None
    order: tuple[str, ...] = ()
    metric: str = "psnr_y"
    """A metric or a diagnostic."""
    sequence: str | None = None
    """A set stands for each of its members in turn, and None for all the suite's sequences."""
    bpp: float | None = None
    kbps: float | None = None
    """With neither rate, the figure is the mean over all rates that the methods share."""
    frame: int | None = None
    tolerance: float | None = None
    source: str | None = None
    """Where the paper says it."""
    start: int | None = None
    """The figure is the mean over the frames from this one on."""
    bounded: bool = False
    """Whether a gain must not exceed the reported one by more than the tolerance, either."""
    readings: tuple[Reading, ...] = ()
    """They are shown beside the claim as it stands, which alone is counted."""

    @property
    def kind(self) -> str:
        return "order" if self.order else "value" if self.gain is None else "gain"

    @property
    def methods(self) -> tuple[str, ...]:
        return self.order or tuple(name for name in (self.method, self.over) if name is not None)

    @property
    def target(self) -> dict[str, float]:
        return {u: rate for u, rate in (("bpp", self.bpp), ("kbps", self.kbps)) if rate is not None}

    @property
    def reported(self) -> float | None:
        return self.value if self.gain is None else self.gain

    @property
    def margin(self) -> float:
        """How far a value may lie from the reported one, or a gain fall short of it."""
        if self.tolerance is not None:
            return self.tolerance
        if self.gain is not None:
            return GAIN_TOLERANCE_SHARE * abs(self.gain)
        if self.value is None:
            return 0.0
        decibels = "psnr" in self.metric
        return VALUE_TOLERANCE_DB if decibels else VALUE_TOLERANCE_SHARE * abs(self.value)

    def under(self, reading: Reading) -> "Claim":
        """Return the claim with the names that ``reading`` puts in place of its own."""
        return replace(
            self,
            method=self.method and reading.of(self.method),
            over=self.over and reading.of(self.over),
            order=tuple(map(reading.of, self.order)),
            metric=reading.of(self.metric),
            sequence=self.sequence and reading.of(self.sequence),
            tolerance=self.margin,
            readings=(),
        )

    def __str__(self) -> str:
        text = " > ".join(self.order) or " over ".join(self.methods)
        text += "" if self.metric == "psnr_y" else f": {self.metric}"
        text += f", from frame {self.start}" if self.start else ""
        return text + ("" if self.frame is None else f", frame {self.frame}")


@dataclass(frozen=True)
class Verdict:
    """One claim on one sequence."""

    claim: Claim
    sequence: str
    status: Status
    figures: tuple[float, ...] = ()
    """The measured figure of each of the claim's methods."""
    reason: str | None = None
    stand_in: str | None = None
    readings: tuple[tuple[str, "Verdict"], ...] = ()
    """The name and the verdict of each reading that bears on the claim."""

    @property
    def measured(self) -> float | None:
        """The measured value or gain."""
        if not self.figures or self.claim.order:
            return None
        return self.figures[0] - (self.figures[1] if self.claim.over else 0)


def parse_claim(mapping: object) -> Claim:
    """Return the claim that a suite spells as ``mapping``, or raise `InputError`."""
    forms = "{method, value}, {method, over, gain} or {order}"
    if not isinstance(mapping, Mapping):
        raise InputError(f"a claim must be a mapping with the keys {forms}, not {mapping!r:.60}")
    keys = [field.name for field in fields(Claim)]
    for key in mapping:
        if key not in keys:
            raise InputError(f"a claim has no key '{key}'. {suggest(key, keys)}")
    given = {key: _checked(key, value) for key, value in mapping.items() if value is not None}
    form = given.keys() & {"method", "value", "over", "gain", "order"}
    if form not in ({"method", "value"}, {"method", "over", "gain"}, {"order"}):
        raise InputError(f"a claim needs the keys {forms}, not {{{', '.join(sorted(form))}}}")
    claim = Claim(**given)
    if len(claim.target) > 1:
        raise InputError("a claim is made at one rate: give bpp or kbps, not both")
    if claim.frame is not None and claim.start is not None:
        raise InputError("a claim is about one frame or all from a start: give only one of the two")
    for where, read in [
        ("", claim),
        *((f" under '{r.name}'", claim.under(r)) for r in claim.readings),
    ]:
        if len(set(read.methods)) < len(read.methods):
            raise InputError(f"the claim '{claim}' compares a method with itself{where}")
    return claim


def _readings(value: Any) -> Iterator[Reading]:
    example = "as in readings: {small blocks: {lbs: lbs-8}}"
    if not isinstance(value, Mapping):
        raise InputError(f"'readings' of a claim must give each reading a name, {example}")
    for name, swaps in value.items():
        if not isinstance(swaps, Mapping) or not swaps:
            raise InputError(
                f"the reading '{name}' must say which names of the claim it replaces, {example}"
            )
        pairs = ((str(old), _checked("method", new)) for old, new in swaps.items())
        yield Reading(str(name), tuple(pairs))


def _checked(key: str, value: Any) -> Any:
    if key == "readings":
        return tuple(_readings(value))
    if key == "bounded":
        if not isinstance(value, bool):
            raise InputError(f"'bounded' of a claim must be true or false, not {value!r:.60}")
        return value
    if key == "order":
        if not isinstance(value, list | tuple) or len(value) < 2:
            raise InputError("'order' of a claim must list two or more methods, highest first")
        return tuple(_checked("method", name) for name in value)
    if key in ("method", "over", "metric", "sequence", "source"):
        if not isinstance(value, str | int | float):
            raise InputError(f"'{key}' of a claim must be one name, not {value!r:.60}")
        return str(value)
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"'{key}' of a claim must be a number, not {value!r:.60}")
    if key in ("bpp", "kbps") and number <= 0:
        raise InputError(f"'{key}' of a claim must be above zero, not {value}")
    if key in ("tolerance", "frame", "start") and number < 0:
        raise InputError(f"'{key}' of a claim cannot be negative, as {value} is")
    if key not in ("frame", "start"):
        return number
    if not number.is_integer():
        raise InputError(f"'{key}' of a claim must be a whole number, not {value}")
    return int(number)


def judge(run: Run) -> list[Verdict]:
    """Set each claim of a run against that run's points."""
    points: dict[tuple[str, str], list[Record]] = {}
    for record in run.records:
        points.setdefault((record.sequence, record.method), []).append(record)
    sequences = list(dict.fromkeys([*(sequence for sequence, _ in points), *run.skipped]))
    claims = [parse_claim(mapping) for mapping in run.claims]
    replacements = {new for c in claims for reading in c.readings for _, new in reading.swaps}
    own = [sequence for sequence in sequences if sequence not in replacements] or sequences

    def verdict(claim: Claim, sequence: str) -> Verdict:
        if sequence in run.skipped:
            return Verdict(claim, sequence, "not measured", reason="no sequence")
        curves = [points.get((sequence, method), []) for method in claim.methods]
        readings = tuple(
            (reading.name, verdict(claim.under(reading), reading.of(sequence)))
            for reading in claim.readings
            if any(reading.of(name) != name for name in (*claim.methods, claim.metric, sequence))
        )
        return replace(_verdict(claim, sequence, curves), readings=readings)

    def places(claim: Claim) -> list[str]:
        return run.sets.get(claim.sequence, [claim.sequence]) if claim.sequence else own

    return [verdict(claim, sequence) for claim in claims for sequence in places(claim)]


def _verdict(claim: Claim, sequence: str, curves: Sequence[list[Record]]) -> Verdict:
    sources = [record.source for curve in curves for record in curve if record.source]
    stand_in = next((source.stand_in for source in sources if source.stand_in), None)
    try:
        figures = _figures(claim, curves)
    except _NotMeasuredError as error:
        return Verdict(claim, sequence, "not measured", (), str(error), stand_in)
    if claim.kind == "value" and (stand_in or any(source.shortened for source in sources)):
        why = "stand-in" if stand_in else "shortened"
        return Verdict(claim, sequence, "not judged", figures, why, stand_in)
    fault = _fault(claim, figures)
    return Verdict(claim, sequence, "fails" if fault else "holds", figures, fault, stand_in)


class _NotMeasuredError(Exception):
    """The points that a claim needs are absent."""


def _figures(claim: Claim, curves: Sequence[list[Record]]) -> tuple[float, ...]:
    by_target = []
    for method, curve in zip(claim.methods, curves, strict=True):
        chosen = [record for record in curve if not claim.target or record.target == claim.target]
        if not chosen:
            raise _NotMeasuredError(f"no point of {method}")
        figures = {}
        for record in chosen:
            if record.status != "ok":
                raise _NotMeasuredError(f"{method} {record.status}")
            figures[_target_key(record.target)] = _figure(claim, record)
        by_target.append(figures)
    shared = [target for target in by_target[0] if all(target in other for other in by_target)]
    if not shared:
        raise _NotMeasuredError("no rate in common")
    return tuple(fmean(figures[target] for target in shared) for figures in by_target)


def _target_key(target: Mapping[str, Any]) -> str:
    return repr(sorted((k, float(v) if isinstance(v, int) else v) for k, v in target.items()))


def _figure(claim: Claim, record: Record) -> float:
    if (first := claim.start if claim.frame is None else claim.frame) is not None:
        series = record.per_frame.get(claim.metric, [])[first:]
        if not series:
            raise _NotMeasuredError(f"no {claim.metric} for frame {first}")
        return fmean(series) if claim.frame is None else series[0]
    figure = record.metrics.get(claim.metric, record.diagnostics.get(claim.metric))
    if figure is None:
        raise _NotMeasuredError(f"{record.method} has no {claim.metric}")
    return figure


def _fault(claim: Claim, figures: Sequence[float]) -> str | None:
    """Return why the figures contradict the claim, or None if they bear it out."""
    margin = claim.margin + 1e-9
    if claim.value is not None:
        excess = figures[0] - claim.value
        return None if abs(excess) <= margin else "higher" if excess > 0 else "lower"
    if claim.gain is not None:
        gain = figures[0] - figures[1]
        if claim.gain == 0:
            return None if abs(gain) <= margin else "not equal"
        towards = gain if claim.gain > 0 else -gain
        if towards <= 0:
            return "reversed" if towards < 0 else "equal"
        if claim.bounded and towards > abs(claim.gain) + margin:
            return "larger"
        return None if towards >= abs(claim.gain) - margin else "smaller"
    for (first, high), (second, low) in pairwise(zip(claim.order, figures, strict=True)):
        if high + claim.margin <= low:
            return f"{second} {'=' if high == low else '>'} {first}"
    return None
