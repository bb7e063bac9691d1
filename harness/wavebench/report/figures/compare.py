"""What changed between two sets of results, and whether that is a regression."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from wavebench.errors import InputError
from wavebench.report.exports import FORMAT
from wavebench.report.figures.analysis import (
    DEFAULT_METRIC,
    compare_curves,
    default_metric,
    find_metric,
    listed,
    mean,
)
from wavebench.report.figures.bd import check_interpolation
from wavebench.report.figures.curves import UNITS, conditions, flat_recipe, target_label
from wavebench.report.figures.scales import better, with_decibels
from wavebench.report.views.document import Block, Cell, Heading, Notes, Table, Tone
from wavebench.report.views.wording import NOTHING, bd_label, counted, gain_cell, percent_cell
from wavebench.results.record import Record, Run

DB_PER_DOUBLING = 3.0
"""The slope that turns a change in PSNR into one in rate where there is no curve to tell it.
Theory gives 6 dB at high rates. Video at usual rates is nearer 3, which is the stricter choice."""

_Key = tuple[str, str, str]


@dataclass(frozen=True)
class Change:
    """One method on one sequence, in the new results against the old."""

    suite: str
    sequence: str
    method: str
    status: Literal["same", "changed", "added", "removed", "broken", "incomparable"]
    rate_percent: float | None = None
    estimated: bool = False
    """Whether ``rate_percent`` is from `DB_PER_DOUBLING`, for want of a BD figure."""
    quality_delta: float | None = None
    encode_ratio: float | None = None
    """New time over old time."""
    decode_ratio: float | None = None
    reason: str | None = None
    set: str | None = None

    def regressed(self, limit: float, metric: str = DEFAULT_METRIC) -> bool:
        """Return whether it takes over ``limit`` percent more bits, or can no longer be checked."""
        if self.status in ("removed", "broken", "incomparable"):
            return True
        if self.rate_percent is None:
            return (self.quality_delta or 0) * better(metric) < 0
        return self.rate_percent > limit + 1e-9


@dataclass(frozen=True)
class Comparison:
    metric: str
    changes: list[Change]
    limit: float | None = None

    def fails(self, change: Change) -> bool:
        """Return whether a change is past the limit, if there is one."""
        return self.limit is not None and change.regressed(self.limit, self.metric)

    @property
    def regressions(self) -> list[Change]:
        return list(filter(self.fails, self.changes))

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--format json`` prints."""
        changes = [asdict(change) | {"regressed": self.fails(change)} for change in self.changes]
        return {"format": FORMAT, "metric": self.metric, "changes": changes}


def compare(
    old: Sequence[Run],
    new: Sequence[Run],
    metric: str | None = None,
    interpolation: str = "pchip",
    limit: float | None = None,
) -> Comparison:
    """Pair the curves by sequence and method, and by suite if both sides have several."""
    check_interpolation(interpolation)
    if limit is not None and not math.isfinite(limit):
        raise InputError(f"--fail-above needs a percentage, not {limit}")
    old, new = with_decibels(old, metric), with_decibels(new, metric)
    records = [record for run in old for record in run.records]
    metric = find_metric(metric, old) if metric else default_metric(records)
    by_suite = any(len({run.name for run in side}) > 1 for side in (old, new))
    before, after = _curves(old, by_suite), _curves(new, by_suite)
    if not before.keys() & after.keys():
        raise InputError(
            "the two results have no method on any sequence in common: "
            "use `wavebench report` to set different methods side by side"
        )
    changes = [
        replace(
            _change(key, before.get(key, []), after.get(key, []), metric, interpolation),
            set=records[0].set if records[0].set != records[0].sequence else None,
        )
        for key, records in (before | after).items()
    ]
    return Comparison(metric, changes, limit)


def _curves(runs: Sequence[Run], by_suite: bool) -> dict[_Key, list[Record]]:
    curves: dict[_Key, list[Record]] = {}
    for run in runs:
        for record in run.records:
            key = run.name if by_suite else "", record.sequence, record.method
            curves.setdefault(key, []).append(record)
    return curves


def _change(
    key: _Key, before: list[Record], after: list[Record], metric: str, interpolation: str
) -> Change:
    old, new = ([r for r in side if metric in r.metrics] for side in (before, after))
    worked = {target_label(record) for record in old}
    excused = {target_label(record) for record in before} - worked
    for record in after:
        label = target_label(record)
        if record.status == "failed" and label not in excused:
            return Change(*key, "broken", reason=f"failed at {label}: {record.error}")
        if label in worked and metric not in record.metrics:
            why = f"no {metric}" if record.status == "ok" else record.status
            return Change(*key, "broken", reason=f"{why} at {label}")
    if not old:
        return Change(*key, "added") if new else Change(*key, "same", reason="no result in either")
    if not new:
        return Change(*key, "removed")
    if difference := _incomparable(old + new):
        return Change(*key, "incomparable", reason=difference)
    pairs = _pairs(old, new)
    change = Change(
        *key,
        "changed",
        encode_ratio=_time_ratio(pairs, "encode_seconds"),
        decode_ratio=_time_ratio(pairs, "decode_seconds"),
        reason=_explanation(old, new, pairs),
    )
    if len(pairs) == len(old) == len(new) and all(
        _rate_ratio(a, b) == 1 and a.metrics[metric] == b.metrics[metric] for a, b in pairs
    ):
        return replace(change, status="same", rate_percent=0.0, quality_delta=0.0)
    delta = compare_curves(old, new, metric, interpolation)
    if delta.rate_percent is not None:
        return replace(change, rate_percent=delta.rate_percent, quality_delta=delta.quality_delta)
    if not pairs:
        return replace(change, status="incomparable", reason=f"no rate in common, {delta.reason}")
    gain = mean(b.metrics[metric] - a.metrics[metric] for a, b in pairs) or 0.0
    if "psnr" not in metric and gain:
        return replace(change, quality_delta=gain)
    doublings = (mean(math.log2(_rate_ratio(a, b)) for a, b in pairs) or 0) - gain / DB_PER_DOUBLING
    percent = 100 * (2 ** min(doublings, 100) - 1)
    return replace(change, rate_percent=percent, estimated=True, quality_delta=gain)


def _incomparable(records: Sequence[Record]) -> str | None:
    known: dict[str, str] = {}
    for record in records:
        for name, value in conditions(record).items():
            if known.setdefault(name, value) != value:
                return f"{known[name]}, now {value}"
    if not any(all(getattr(record, unit) is not None for record in records) for unit in UNITS):
        return "some rates are in bpp and others in kbps"
    return None


def _pairs(old: list[Record], new: list[Record]) -> list[tuple[Record, Record]]:
    """Pair points by target; imported ones, which have none, in the order of their rates."""
    if len(old) == len(new) and not all(record.target for record in old + new):
        first, second = (sorted(side, key=lambda r: r.bpp or r.kbps or 0) for side in (old, new))
        return list(zip(first, second, strict=True))
    by_target = {target_label(record): record for record in new}
    return [(r, by_target[target_label(r)]) for r in old if target_label(r) in by_target]


def _rate_ratio(old: Record, new: Record) -> float:
    rates = ((getattr(old, unit), getattr(new, unit)) for unit in UNITS)
    return next((b / a for a, b in rates if a and b), 1.0)


def _time_ratio(pairs: Sequence[tuple[Record, Record]], name: str) -> float | None:
    times = [(getattr(a, name), getattr(b, name)) for a, b in pairs]
    times = [(a, b) for a, b in times if a and b]
    return sum(b for _, b in times) / sum(a for a, _ in times) if times else None


def _explanation(
    old: list[Record], new: list[Record], pairs: Sequence[tuple[Record, Record]]
) -> str | None:
    facts = []
    if pairs and pairs[0][0].recipe and pairs[0][1].recipe:
        was, now = map(flat_recipe, pairs[0])
        keys = [key for key in was | now if was.get(key) != now.get(key)]
        keys = [key for key in keys if key.endswith(".name")] or keys
        facts = [f"{key} {was.get(key, 'unset')} to {now.get(key, 'unset')}" for key in keys]
    if len(old) != len(new):
        facts.append(f"{counted(len(old), 'point')}, now {len(new)}")
    return listed(facts, 3) if facts else None


def describe(comparison: Comparison, old: str, new: str, members: bool = False) -> Iterator[Block]:
    """Yield a comparison as the blocks of a page. A set is one table, unless ``members``."""
    changes, bad = comparison.changes, comparison.regressions
    tally = _tally([change.status for change in changes])
    yield Heading(f"{new} against {old}", f"{counted(len(changes), 'curve')}: {tally}.")
    timed = any(change.encode_ratio for change in changes)
    header = ["Method", "Status", "BD-rate", bd_label(comparison.metric)]
    header += ["Encode\ntime", "Decode\ntime"] * timed
    tables: dict[str, dict[str, list[Change]]] = {}
    reasons: dict[tuple[str, str], list[str]] = {}
    for change in changes:
        whole = f"Mean of {change.set}" if change.set and not members else change.sequence
        title = ": ".join(filter(None, [change.suite, whole]))
        tables.setdefault(title, {}).setdefault(change.method, []).append(change)
        if change.reason:
            reasons.setdefault((change.method, change.reason), []).append(change.sequence)
    for title, methods in tables.items():
        rows = [_row(alike, comparison)[: len(header)] for alike in methods.values()]
        yield Table(title, header, "ll" + "r" * (len(header) - 2), rows)
    notes = [f"{method} on {listed(where, 3)}: {why}." for (method, why), where in reasons.items()]
    if any(change.set for change in changes) and not members:
        notes.append("A set's means are over the members that have a figure. --members lists each.")
    if any(change.estimated for change in changes):
        notes.append(
            f"~ No BD figure exists, so this is an estimate at {DB_PER_DOUBLING:g} dB for each "
            "doubling of the rate."
        )
    if comparison.limit is not None:
        verdict = f"Failed by {counted(len(bad), 'curve')}" if bad else "Passed"
        notes.append(f"{verdict}: the limit is {comparison.limit:+g}% in BD-rate, with none lost.")
    if notes:
        yield Notes(list(dict.fromkeys(notes)))


def _tally(statuses: Sequence[str]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in Counter(statuses).items())


def _row(changes: Sequence[Change], comparison: Comparison) -> list[Cell]:
    """Return one method's change on a sequence, or its mean change on the members of a set."""
    bad = list(map(comparison.fails, changes))
    statuses = [
        "REGRESSED" if failed and change.status == "changed" else change.status
        for change, failed in zip(changes, bad, strict=True)
    ]
    tone: Tone = "bad" if any(bad) else "dim" if {*statuses} == {"same"} else ""
    ratios = mean(c.encode_ratio for c in changes), mean(c.decode_ratio for c in changes)
    return [
        Cell(changes[0].method),
        Cell(_tally(statuses) if changes[1:] else statuses[0], tone),
        percent_cell(
            mean(c.rate_percent for c in changes), "~" * any(c.estimated for c in changes)
        ),
        gain_cell(mean(c.quality_delta for c in changes), comparison.metric),
        *(Cell(f"{ratio:.2f}x") if ratio else NOTHING for ratio in ratios),
    ]
