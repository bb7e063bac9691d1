"""Makes a record of each row of a table whose columns are settled."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from wavebench.errors import InputError, suggest
from wavebench.report.figures.scales import LOSSLESS_PSNR, from_decibels, has_decibels
from wavebench.report.imports.apart import Labels, labels_of
from wavebench.report.imports.cells import number_in, text_of
from wavebench.report.imports.headings import LADDER, NO_UNIT, Kind, plain
from wavebench.report.imports.table import Column, Table
from wavebench.results.record import Record

PERFECT_PSNR = 100.0
STATUSES = ("ok", "failed", "unavailable")
LABELS = (Kind.SOURCE, Kind.SETTING, Kind.CONDITION, Kind.REMARK, Kind.UNKNOWN)
_SUCCESS = ("", "ok", "done", "success", "pass", "passed", "completed")
_NOT_NEGATIVE = ("frames", "bytes", "encode_seconds", "decode_seconds")
_DELAYS = {
    "intra": "ai|intra|all_?intra|still",
    "low": "ld[bp]?|low|low_?delay(_?[bp])?",
    "random-access": "ra|random_?access",
}


def holds_scores(column: Column) -> bool:
    """Return whether a column with an unknown heading is taken for a metric."""
    return column.kind == Kind.UNKNOWN and 2 * len(column.figures) > len(column.filled)


class _Row:
    def __init__(self, table: Table, index: int) -> None:
        self.place = table.places[index]
        self.cells = {column: column.cells[index] for column in table.columns}
        self.text = {role: text_of(cell) for role, cell in self.of(Kind.NAME).items()}
        self.labels = labels_of(
            (c, cell) for c, cell in self.cells.items() if c.kind in LABELS or c.role == "set"
        )
        self.about = {label.role: label.value for label in self.labels.values()}

    def of(self, *kinds: Kind) -> dict[str, Any]:
        return {c.role: v for c, v in self.cells.items() if c.kind in kinds and v is not None}

    @property
    def status(self) -> str:
        status = self.text.get("status", "").lower()
        if status not in _SUCCESS + STATUSES:
            raise InputError(
                f"{self.place}: unknown status '{status}'. {suggest(status, STATUSES)}"
            )
        return "ok" if status in _SUCCESS else status


def read_points(table: Table, notes: list[str]) -> Iterator[tuple[str, Record, str, Labels]]:
    """Yield the place, record, suite and labels of each point. Rows without figures are noted."""
    unknown = [column for column in table.columns if holds_scores(column)]
    rated = [column for column in table.columns if column.kind == Kind.RATE]
    scored = any(column.kind == Kind.METRIC and column.filled for column in table.columns)
    if not scored and not unknown and any(any(column.cells) for column in rated):
        raise _no_metric(table)
    lacking: dict[str, list[str]] = {}
    for index, place in enumerate(table.places):
        row = _Row(table, index)
        figures = row.of(Kind.RATE, Kind.FIGURE)
        if not rated and figures.get("bytes"):
            figures |= _rate_of_size(row, figures)
        numbers = {column.role: number_in(row.cells[column]) for column in unknown}
        others = {name: v for name, v in numbers.items() if v is not None and abs(v) < 1e15}
        scores = _metrics(row.of(Kind.METRIC)) if scored else others
        rates = [figures[unit] for unit in ("bpp", "kbps") if unit in figures]
        if row.status == "ok" and not any(rates) and not any(scores.values()):
            lacking.setdefault("figures", []).append(place)
        elif row.status == "ok" and not rates:
            raise InputError(f"{place}: there is no rate: give bpp or kbps")
        elif row.status == "ok" and not scores:
            lacking.setdefault("figure of quality", []).append(place)
        else:
            _check(place, figures | scores)
            yield (
                place,
                _record(row, figures, scores | others),
                row.text.get("suite", ""),
                row.labels,
            )
    for what, (place, *more) in lacking.items():
        alike = f", and {len(more)} more like it" * bool(more)
        notes.append(f"{place}: left out, as it has no {what}{alike}.")


def _record(row: _Row, figures: Mapping[str, float], metrics: dict[str, float]) -> Record:
    asked = {key: value for key, value in _group(figures, "target").items() if key != NO_UNIT}
    target = asked or {key: figures[key] for key in LADDER if key in figures}
    counts = {key: int(figures[key]) for key in ("frames", "bytes", "rung") if key in figures}
    return Record(
        row.text.get("sequence", ""),
        row.text.get("method", ""),
        row.status,  # type: ignore[arg-type]
        row.text.get("error") or None,
        target={key: int(v) if v.is_integer() else v for key, v in target.items()},
        frames=counts.get("frames"),
        bytes=counts.get("bytes"),
        bpp=figures.get("bpp"),
        kbps=figures.get("kbps"),
        metrics=metrics,
        bits={key: int(value) for key, value in _group(figures, "bits").items()},
        uncounted=row.text.get("uncounted", "").split(),
        encode_seconds=figures.get("encode_seconds"),
        decode_seconds=figures.get("decode_seconds"),
        diagnostics=_group(figures, "diagnostics"),
        conditions=_conditions(row.about),
        set=row.text.get("set") or None,
        rung=counts.get("rung"),
    )


def _no_metric(table: Table) -> InputError:
    quality = table.find("quality")
    example = quality.option("psnr_y") if quality else "--column psnr_y=HEADING"
    return InputError(
        f"{table.place}: the table has no metric: add a column such as psnr_y, or name one, "
        f"as in {example}"
    )


def _metrics(scores: Mapping[str, float]) -> dict[str, float]:
    """Give no error at all one spelling, and an SSIM in dB its plain form as well."""
    metrics = {}
    for name, value in scores.items():
        in_decibels = "psnr" in name or name.endswith("_db")
        lossless = in_decibels and value in (math.inf, LOSSLESS_PSNR, 999.99)
        metrics[name] = PERFECT_PSNR if lossless else value
        if name.endswith("_db") and has_decibels(name[:-3]) and name[:-3] not in scores:
            metrics[name[:-3]] = 1.0 if lossless else from_decibels(value)
    return metrics


def _check(place: str, figures: Mapping[str, float]) -> None:
    for key, value in figures.items():
        if not abs(value) < 1e15:
            raise InputError(f"{place}: {key} is {value:g}: give a finite figure, or none")
        if (key in ("bpp", "kbps") and value < 1e-15) or (key in _NOT_NEGATIVE and value < 0):
            raise InputError(f"{place}: {key} must be above zero, not {value:g}")


def _rate_of_size(row: _Row, figures: Mapping[str, float]) -> dict[str, float]:
    """Work out a rate from the size of a stream and what the row says of its source."""
    about = row.about
    pictures = any(
        re.search("image|img|picture", plain(c.heading)) for c in row.cells if c.role == "sequence"
    )
    frames = figures.get("frames") or (pictures or about.get("config", "").lower() == "still")
    width, _, height = about.get("size", "").partition("x")
    pixels = (number_in(width) or 0) * (number_in(height) or 0)
    bits = 8 * figures["bytes"] / (frames or math.inf)
    if bits and pixels:
        return {"bpp": bits / pixels}
    if bits and (fps := number_in(about.get("fps"))):
        return {"kbps": bits * fps / 1000}
    raise InputError(
        f"{row.place}: there is no column bpp or kbps, and a size in bytes gives a rate only with "
        "the columns frames, and size or fps"
    )


def _conditions(about: Mapping[str, str]) -> dict[str, Any]:
    stated = plain(about.get("delay") or about.get("config", ""))
    delay = next((name for name, words in _DELAYS.items() if re.fullmatch(words, stated)), None)
    period = "1" if delay == "intra" else about.get("intra_period", "")
    known = {"intra_period": int(period)} if re.fullmatch("[0-9]{1,9}", period) else {}
    return {"delay": delay, **known} if delay else {}


def _group(figures: Mapping[str, float], group: str) -> dict[str, float]:
    prefix = group + "."
    return {key.removeprefix(prefix): v for key, v in figures.items() if key.startswith(prefix)}
