"""The views that tabulate what was measured: points, metrics, bits, diagnostics and failures."""

import math
from collections.abc import Iterator, Sequence

from wavebench.report.figures.analysis import Report, listed, mean
from wavebench.report.figures.curves import UNITS, Panel, conditions, target_label
from wavebench.report.figures.scales import better
from wavebench.report.views.document import Cell, Table
from wavebench.report.views.wording import NOTHING, counted, figure, metric_label, quality
from wavebench.results.record import Record

BIT_KINDS = ("header", "motion", "texture")
ON_TARGET = 0.01
"""A rate within this share of its target is shown as the target."""


def points(report: Report) -> Iterator[Table]:
    """Yield the quality of each point: a table for each sequence, or one if each has one rate."""
    targets = [{target_label(record) for record in panel.records} for panel in report.shown]
    if len(targets) > 1 and all(len(labels) == 1 for labels in targets):
        yield _one_rate_each(report)
        return
    for panel in report.shown:
        yield from _sequence_tables(report, panel)


def describe(panel: Panel) -> str:
    """Return a sequence's name with what is known of it."""
    record = max(panel.records, key=lambda record: len(conditions(record)))
    known = conditions(record)
    facts = [known.get(key, "") for key in ("size", "planes", "frames")]
    if record.source and record.source.stand_in:
        facts.insert(0, f"stand-in {record.source.stand_in}")
    if panel.is_mean:
        facts.insert(0, "mean curve")
    facts = [fact for fact in facts if fact and fact not in panel.sequence]
    return f"{panel.sequence} ({', '.join(facts)})" if facts else panel.sequence


def _ranked(report: Report, panel: Panel | None = None) -> list[str]:
    methods = dict.fromkeys([*(standing.method for standing in report.standings), *report.methods])
    return [method for method in methods if panel is None or method in panel.curves]


def _one_rate_each(report: Report) -> Table:
    header = [f"{panel.sequence}\n{target_label(panel.records[0])}" for panel in report.shown]
    columns = [{m: curve[0] for m, curve in panel.curves.items()} for panel in report.shown]
    return _grid(report, metric_label(report.metric), header, _ranked(report), columns)


def _sequence_tables(report: Report, panel: Panel) -> Iterator[Table]:
    title, unit = f"{describe(panel)}: {metric_label(report.metric)}", panel.unit
    methods = _ranked(report, panel)
    rates = {m: [_asked_rate(record, unit) for record in panel.curves[m]] for m in methods}
    aligned = [m for m in methods if None not in rates[m] and len(set(rates[m])) == len(rates[m])]
    shared = {rate for method in aligned for rate in rates[method] if rate is not None}
    if len(shared) > 2 + max((len(rates[method]) for method in aligned), default=0):
        # Imported curves seldom share their rates, and would leave a grid mostly empty.
        aligned = [m for m in aligned if all(unit in record.target for record in panel.curves[m])]
        shared = {rate for method in aligned for rate in rates[method] if rate is not None}
    if aligned:
        at = {m: dict(zip(rates[m], panel.curves[m], strict=True)) for m in aligned}
        columns = [{m: at[m][rate] for m in aligned if rate in at[m]} for rate in sorted(shared)]
        yield _grid(report, title, [f"{r:g} {unit}" for r in sorted(shared)], aligned, columns)
    if others := [method for method in methods if method not in aligned]:
        most = max(len(panel.curves[method]) for method in others)
        rows = []
        for method in others:
            curve = sorted(panel.curves[method], key=lambda r: getattr(r, unit) or r.kbps or 0)
            cells = [_point_cell(record, report.metric) for record in curve]
            for row in ([Cell(method), *cells], _rate_row(curve, unit)):
                rows.append(row + [Cell()] * (most - len(curve)))
        header = ["Method", *(f"point {index + 1}" for index in range(most))]
        title = f"{panel.sequence}: methods with rates of their own" if aligned else title
        yield Table(title, header, "l" + "r" * most, rows, splits=True)


def _asked_rate(record: Record, unit: str) -> float | None:
    return record.target.get(unit) if record.target else getattr(record, unit)


def _grid(
    report: Report,
    title: str,
    header: Sequence[str],
    methods: Sequence[str],
    columns: Sequence[dict[str, Record]],
) -> Table:
    scores = [
        [r.metrics[report.metric] for r in column.values() if report.metric in r.metrics]
        for column in columns
    ]
    pick = max if better(report.metric) > 0 else min
    best = [pick(column) if len(column) > 1 else math.nan for column in scores]
    rows = []
    for method in methods:
        records = [column.get(method) for column in columns]
        cells = [_point_cell(r, report.metric, top) for r, top in zip(records, best, strict=True)]
        rows.append([Cell(method), *cells])
        if unit := next(filter(None, map(_missed_unit, records)), None):
            rows.append(_rate_row(records, unit))
    return Table(title, ["Method", *header], "l" + "r" * len(header), rows, splits=True)


def _missed_unit(record: Record | None) -> str | None:
    """Return the unit of a point's target, if the stream's rate is not close to that."""
    for unit in UNITS if record else ():
        asked, rate = record and record.target.get(unit), getattr(record, unit)
        if asked and rate and abs(rate / asked - 1) > ON_TARGET:
            return unit
    return None


def _rate_row(records: Sequence[Record | None], unit: str) -> list[Cell]:
    if not any(getattr(record, unit, None) for record in records):
        unit = next(other for other in UNITS if other != unit)
    rates = [getattr(record, unit, None) for record in records]
    texts = ["" if not r else f"{r:.4f}" if unit == "bpp" else f"{r:.1f}" for r in rates]
    return [Cell(text, "dim") for text in (f"  at {unit}", *texts)]


def _point_cell(record: Record | None, metric: str, best: float = math.nan) -> Cell:
    if record is not None and record.status != "ok":
        return _status_cell(record.status)
    if record is None or metric not in record.metrics:
        return NOTHING
    return Cell(
        quality(record.metrics[metric], metric), "strong" if record.metrics[metric] == best else ""
    )


def _status_cell(status: str) -> Cell:
    return Cell(status, "bad" if status == "failed" else "warn")


def metrics(report: Report) -> Iterator[Table]:
    """Yield each method's mean of every metric."""
    if len(report.metrics) < 2:
        return
    rows = []
    for standing in report.standings:
        records = report.records_of(standing.method)
        means = {name: mean(r.metrics.get(name) for r in records) for name in report.metrics}
        cells = [NOTHING if v is None else Cell(quality(v, name)) for name, v in means.items()]
        rows.append([Cell(standing.method), *cells])
    header = [
        "Method",
        *(metric_label(name, unit=False).replace(" ", "\n") for name in report.metrics),
    ]
    title = "Metrics, averaged over each method's points"
    yield Table(title, header, "l" + "r" * len(report.metrics), rows, splits=True)


def bits(report: Report) -> Iterator[Table]:
    """Yield the shares of header, motion and texture in each method's streams."""
    rows, opaque = [], []
    for standing in report.standings:
        records = report.records_of(standing.method)
        splits = [record.bits for record in records if sum(record.bits.values())]
        if splits:
            shares = [
                mean(split.get(kind, 0) / sum(split.values()) for split in splits) or 0.0
                for kind in BIT_KINDS
            ]
            cells = [Cell(f"{share:.1%}") for share in shares]
            if not shares[1] and all(len(record.recipe) == 1 for record in records):
                cells[1] = NOTHING
                opaque.append(standing.method)
            rows.append([Cell(standing.method), *cells, Cell(bar=tuple(shares))])
    if rows:
        uncounted = {kind for record in report.records for kind in record.uncounted}
        header = [kind.title() + "\n(uncounted)" * (kind in uncounted) for kind in BIT_KINDS]
        caption = f"Any motion of {listed(opaque)} is within the texture." if opaque else ""
        title = "Bits, averaged over each method's points"
        yield Table(
            title, ["Method", *header, "█ header ▒ motion ░ texture"], "lrrrb", rows, caption
        )


def diagnostics(report: Report) -> Iterator[Table]:
    """Yield each sequence's diagnostics, as means over the rates."""
    for panel in report.shown:
        names = sorted({name for record in panel.records for name in record.diagnostics})
        rows = []
        for method in _ranked(report, panel):
            means = [mean(r.diagnostics.get(name) for r in panel.curves[method]) for name in names]
            if any(value is not None for value in means):
                cells = [NOTHING if value is None else Cell(figure(value)) for value in means]
                rows.append([Cell(method), *cells])
        if rows:
            header = [
                "Method",
                *("\n".join(name.rsplit("_", 1)).replace("_", " ") for name in names),
            ]
            title = f"{panel.sequence}: diagnostics, averaged over the rates"
            yield Table(title, header, "l" + "r" * len(names), rows, splits=True)


def problems(report: Report) -> Iterator[Table]:
    """Yield the failed and unavailable points, with those of one cause on one row."""
    groups: dict[tuple[str, str, str], list[Record]] = {}
    for record in report.records:
        if record.status != "ok":
            groups.setdefault((record.method, record.status, record.error or ""), []).append(record)
    rows = []
    for (method, status, error), records in groups.items():
        where = counted(len(records), "point") if records[1:] else target_label(records[0])
        where += f" on {listed((record.sequence for record in records), 3)}"
        rows.append([Cell(method), _status_cell(status), Cell(where.strip()), Cell(error)])
    if rows:
        yield Table("Points without a result", ["Method", "Status", "Where", "Why"], "llll", rows)
