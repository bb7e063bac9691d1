"""Reports for programs: JSON and CSV."""

import csv
import io
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from wavebench.report.figures.analysis import Report
from wavebench.report.figures.claims import Verdict
from wavebench.report.figures.curves import Point, target_label
from wavebench.report.figures.recipes import swept_values
from wavebench.report.views.tables import BIT_KINDS
from wavebench.results.record import Record

FORMAT = 1
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
"""A spreadsheet would run a cell that starts so. An apostrophe before it keeps it text."""
_PLANES = {"mono": "luma", "rgb": "rgb"}
_OF_A_MEAN = (
    "method", "rate_percent", "interval", "quality_delta", "partial", "gaps", "of_mean_curve",
    "other_conditions", "saw_frames",
)  # fmt: skip


def strict_json(data: Any) -> str:
    """Return ``data`` as JSON that any parser accepts: what is not finite becomes null."""
    return json.dumps(_finite(data), indent=2, allow_nan=False) + "\n"


def _finite(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def to_dict(reports: Sequence[Report], per_frame: bool = False) -> dict[str, Any]:
    """Return what ``--format json`` prints."""
    return {
        "format": FORMAT,
        "points": [row for report in reports for row in _points(report, per_frame)],
        "bd": [
            {
                "sequence": panel.sequence,
                "method": method,
                "anchor": report.anchor,
                "metric": report.metric,
                **asdict(delta),
                "saw_frames": report.saw_frames(method, [panel]),
                **({"suite": report.name} if len(reports) > 1 else {}),
            }
            for report in reports
            for panel in report.panels
            for method in panel.curves
            if (delta := report.deltas.get((panel.sequence, method))) is not None
        ],
        "claims": [_claim(*pair) for report in reports for pair in report.verdicts],
        "means": [row for report in reports for row in _means(report)],
    }


def _means(report: Report) -> Iterator[dict[str, Any]]:
    for within in (*report.sets, None):
        for overall in report.standings:
            if overall.method != report.anchor:
                standing = report.standing(overall.method, within) if within else overall
                yield {
                    "suite": report.name,
                    "set": within and within.name,
                    "anchor": report.anchor,
                    "metric": report.metric,
                    **{key: getattr(standing, key) for key in _OF_A_MEAN},
                }


def _points(report: Report, per_frame: bool) -> Iterator[dict[str, Any]]:
    swept = swept_values(report.records)
    for point in report.points:
        yield _point(point, report, per_frame) | {"sweep": swept.get(point.record.method, {})}


def _point(point: Point, report: Report, per_frame: bool) -> dict[str, Any]:
    record = point.record
    head = ("sequence", "method", "status", "error", "frames", "bytes", "bpp", "kbps")
    first = {name: getattr(record, name) for name in head}
    last = {
        "bits": {kind: record.bits.get(kind) for kind in BIT_KINDS},
        "encode_seconds": record.encode_seconds,
        "decode_seconds": record.decode_seconds,
        "diagnostics": record.diagnostics,
        "suite": point.suite,
        "target": record.target,
        "uncounted": record.uncounted,
        "stand_in": record.source and record.source.stand_in,
        **setting(record),
        **({"per_frame": record.per_frame} if per_frame else {}),
    }
    names = [name for name in ("psnr_y", *report.metrics) if name not in first | last]
    return first | {name: record.metrics.get(name) for name in names} | last


def setting(record: Record) -> dict[str, Any]:
    """Return a point's set and rung, and the conditions that it was coded under."""
    conditions = {key: record.conditions.get(key) for key in ("delay", "intra_period")}
    return {"set": record.set, "rung": record.rung, **conditions}


def _claim(suite: str, verdict: Verdict) -> dict[str, Any]:
    claim = verdict.claim
    measured = dict(zip(claim.methods, verdict.figures, strict=False)) or None
    return {
        "suite": suite,
        "sequence": verdict.sequence,
        "claim": str(claim),
        "kind": claim.kind,
        "methods": claim.methods,
        "metric": claim.metric,
        "target": claim.target,
        "frame": claim.frame,
        "reported": claim.order or claim.reported,
        "measured": measured if claim.order else verdict.measured,
        "tolerance": claim.margin,
        "holds": {"holds": True, "fails": False}.get(verdict.status),
        "status": verdict.status,
        "reason": verdict.reason,
        "stand_in": verdict.stand_in,
        "source": claim.source,
        "start": claim.start,
        "readings": [{"name": name, **_claim(suite, other)} for name, other in verdict.readings],
    }


def to_csv(reports: Sequence[Report], per_frame: bool = False) -> str:
    """Return a row for each point, which can be imported again, or else one for each frame."""
    points = [point for report in reports for point in report.points]
    swept = swept_values(point.record for point in points)
    rows = [
        row | _swept_cells(swept.get(point.record.method, {}))
        for point in points
        for row in (_frame_rows(point) if per_frame else [_point_row(point)])
    ]
    names = dict.fromkeys(["sequence", "method", *(name for row in rows for name in row)])
    out = io.StringIO()
    # The writer quotes a carriage return only if the line ending has one.
    writer = csv.writer(_Lines(out), lineterminator="\r\n")
    for cells in (names, *([row.get(name) for name in names] for row in rows)):
        writer.writerow([_as_text(cell) for cell in _finite(list(cells))])
    return out.getvalue()


def _swept_cells(values: Mapping[str, Any]) -> dict[str, Any]:
    """Each heading has a dot, which keeps an import from taking its column for a metric."""
    return {key if "." in key else f"sweep.{key}": value for key, value in values.items()}


class _Lines:
    """Passes rows on with plain line endings."""

    def __init__(self, out: io.StringIO) -> None:
        self.out = out

    def write(self, row: str) -> None:
        self.out.write(row.removesuffix("\r\n") + "\n")


def _as_text(cell: object) -> object:
    risky = isinstance(cell, str) and cell.lstrip("' ").startswith(FORMULA_STARTS)
    return f"'{cell}" if risky else cell


def _point_row(point: Point) -> dict[str, Any]:
    record = point.record
    head = ("sequence", "method", "status", "frames", "bytes", "bpp", "kbps")
    return {
        **{name: getattr(record, name) for name in head},
        **record.metrics,
        **{f"bits.{kind}": record.bits.get(kind) for kind in BIT_KINDS},
        "encode_seconds": record.encode_seconds,
        "decode_seconds": record.decode_seconds,
        **{f"diagnostics.{name}": value for name, value in record.diagnostics.items()},
        **{f"target.{name}": value for name, value in record.target.items()},
        "planes": record.source and _PLANES.get(record.source.chroma, "all"),
        **setting(record),
        "uncounted": " ".join(record.uncounted),
        "suite": point.suite,
        "error": record.error,
    }


def _frame_rows(point: Point) -> Iterator[dict[str, Any]]:
    record = point.record
    for frame in range(max(map(len, record.per_frame.values()), default=0)):
        yield {
            "sequence": record.sequence,
            "method": record.method,
            "suite": point.suite,
            "target": target_label(record),
            "frame": frame,
            **{name: row[frame] for name, row in record.per_frame.items() if frame < len(row)},
        }
