"""Turns rows of named cells, from any imported file, into records."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from wavebench.errors import InputError, suggest
from wavebench.results.record import Record, Run

PERFECT_PSNR = 100.0
STATUSES = ("ok", "failed", "unavailable")
TEXT_COLUMNS = ("sequence", "method", "status", "error", "suite", "uncounted", "planes", "stand_in")
_FIGURES = ("bpp", "kbps", "frames", "bytes", "encode_seconds", "decode_seconds")
_SETTINGS = ("qp", "crf", "q", "quality", "lambda")
_NOT_METRICS = ("width", "height", "fps", "id", "index", "row", "frame", "year", "bitrate", "rate")
_ALIASES = {
    **dict.fromkeys(("seq", "clip", "video", "image", "sequence_name"), "sequence"),
    **dict.fromkeys(("codec", "encoder", "method_name"), "method"),
    **dict.fromkeys(("kbit_s", "kb_s", "bitrate_kbps", "rate_kbps"), "kbps"),
    **dict.fromkeys(("rate_bpp", "bitrate_bpp", "bits_per_pixel"), "bpp"),
    **dict.fromkeys(("y_psnr", "psnry", "ypsnr"), "psnr_y"),
    "u_psnr": "psnr_u",
    "v_psnr": "psnr_v",
    "yuv_psnr": "psnr_yuv",
    "msssim": "ms_ssim",
    "encoding_time": "encode_seconds",
    "decoding_time": "decode_seconds",
}
_ABSENT = ("", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none")


@lru_cache(maxsize=4096)
def column_name(heading: str) -> str:
    """Return the column that a heading means: ``Y-PSNR (dB)`` is ``psnr_y``."""
    name = unicodedata.normalize("NFKC", heading).strip().lower()
    if name.startswith(("bits.", "diagnostics.", "target.")):
        return name
    name = re.sub(r"[\W_]+", "_", re.sub(r"psnr(.*?)\W*_?db\W*$", r"psnr\1", name)).strip("_")
    return _ALIASES.get(name, name)


def is_metric(column: str) -> bool:
    """Return whether a column is a metric by its very name."""
    return "." not in column and any(word in column for word in ("psnr", "ssim", "vmaf"))


def may_be_metric(column: str) -> bool:
    """Return whether a column would be taken for a metric if it held numbers."""
    known = (*TEXT_COLUMNS, *_FIGURES, *_SETTINGS, *_NOT_METRICS)
    return bool(column) and column not in known and not re.search(r"\.|^unnamed|^mse", column)


def is_absent(cell: object) -> bool:
    """Return whether a cell is one of the usual ways to write that there is no figure."""
    return cell is None or str(cell).strip().lower() in _ABSENT


class RowReader:
    """Collects the records of one file. Figures must reach it as numbers, not as text."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        self._records: dict[str, list[tuple[Record, str]]] = {}

    def add(self, place: str, cells: Mapping[str, Any]) -> None:
        """Add the point that is found at ``place``."""
        row = {column_name(key): cell for key, cell in cells.items()}
        text = {key: _text(row.pop(key, None)) for key in TEXT_COLUMNS}
        status = text["status"].lower() or "ok"
        if status not in STATUSES:
            raise InputError(f"{place}: unknown status '{status}'. {suggest(status, STATUSES)}")
        if not text["method"]:
            raise InputError(f"{place}: the method is empty: name it in every row")
        figures = self._figures(place, row)
        metrics = {key: value for key, value in figures.items() if may_be_metric(key)}
        if "psnr" in metrics and "psnr_y" not in metrics:
            metrics["psnr_y"] = metrics.pop("psnr")
            self.notes.append(f"{self.path.name}: 'psnr' is taken to be luma PSNR, psnr_y.")
        if status == "ok" and not figures.keys() & {"bpp", "kbps"}:
            if metrics:
                raise InputError(f"{place}: there is no rate: give bpp or kbps")
            self.notes.append(f"{place}: left out, as it has no figures.")
            return
        if status == "ok" and not any(map(is_metric, metrics)) and any(map(is_metric, row)):
            self.notes.append(f"{place}: left out, as it has no figure of quality.")
            return
        settings = {key: figures[key] for key in _SETTINGS if key in figures}
        target = _group(figures, "target") or settings
        record = Record(
            text["sequence"],
            text["method"],
            status,  # type: ignore[arg-type]
            text["error"] or None,
            target={key: int(v) if v.is_integer() else v for key, v in target.items()},
            frames=int(figures["frames"]) if "frames" in figures else None,
            bytes=int(figures["bytes"]) if "bytes" in figures else None,
            bpp=figures.get("bpp"),
            kbps=figures.get("kbps"),
            metrics=dict(sorted(metrics.items(), key=lambda item: not is_metric(item[0]))),
            bits={key: int(value) for key, value in _group(figures, "bits").items()},
            uncounted=text["uncounted"].split(),
            encode_seconds=figures.get("encode_seconds"),
            decode_seconds=figures.get("decode_seconds"),
            diagnostics=_group(figures, "diagnostics"),
        )
        self._records.setdefault(text["suite"], []).append((record, text["planes"].lower()))

    def _figures(self, place: str, row: Mapping[str, Any]) -> dict[str, float]:
        figures = {}
        for key, cell in row.items():
            if is_absent(cell):
                continue
            if isinstance(cell, bool) or not isinstance(cell, int | float):
                if key in _FIGURES or is_metric(key):
                    raise InputError(f"{place}: {key} must be a number, not {cell!r:.40}")
                continue
            if cell == math.inf and "psnr" in key:
                self.notes.append(f"{self.path.name}: infinite PSNR counts as {PERFECT_PSNR:g} dB.")
                cell = PERFECT_PSNR
            if not abs(cell) < 1e15:
                raise InputError(f"{place}: {key} is {cell!r:.20}: give a finite figure, or none")
            if (key in ("bpp", "kbps") and cell < 1e-15) or (key in _FIGURES and cell < 0):
                raise InputError(f"{place}: {key} must be above zero, not {cell:g}")
            figures[key] = float(cell)
        return figures

    def runs(self) -> list[Run]:
        """Return a run for each suite that the file names, or one named after the file."""
        rows = [row for group in self._records.values() for row in group]
        if not rows:
            raise InputError(f"{self.path} holds no points: each needs a rate and a metric")
        if not any(record.metrics or record.status != "ok" for record, _ in rows):
            raise InputError(f"{self.path} has no metric: add a column such as psnr_y")
        mixed = self._mixed_planes(rows)
        notes = list(dict.fromkeys(self.notes))
        notes[8:] = [f"{self.path.name}: and {len(notes) - 8} more like these."] * bool(notes[8:])
        return [
            Run(suite or self.path.stem, [_parted(*row, mixed) for row in group], notes=notes)
            for suite, group in self._records.items()
        ]

    def _mixed_planes(self, rows: list[tuple[Record, str]]) -> set[str]:
        planes: dict[str, set[str]] = {}
        for record, plane in rows:
            planes.setdefault(record.sequence, set()).update([plane] if plane else [])
        mixed = sorted(name for name, kinds in planes.items() if len(kinds) > 1)
        self.notes += [
            f"Results named {n} differ in planes, so they are not merged." for n in mixed
        ]
        return set(mixed)


def _parted(record: Record, planes: str, mixed: set[str]) -> Record:
    apart = planes and record.sequence in mixed
    return replace(record, sequence=f"{record.sequence} ({planes})") if apart else record


def _group(figures: Mapping[str, float], group: str) -> dict[str, float]:
    prefix = group + "."
    return {key.removeprefix(prefix): v for key, v in figures.items() if key.startswith(prefix)}


def _text(cell: object) -> str:
    text = "" if cell is None else re.sub("[\ufeff\u200b]", "", str(cell))
    return unicodedata.normalize("NFC", text.replace("\xa0", " ").strip())
