"""Reads whatever can be reported on: result folders, CSV, and CompressAI's or our own JSON."""

import codecs
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from wavebench.errors import InputError
from wavebench.report.imports.rows import RowReader
from wavebench.report.imports.tables import read_csv
from wavebench.results.folder import MANIFEST, load_runs
from wavebench.results.record import Run

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LARGEST = 200 << 20
_WHAT = "give a result folder, a CSV file or a CompressAI JSON file"


def read_pair(old: Path, new: Path, columns: Sequence[str] = ()) -> tuple[list[Run], list[Run]]:
    """Return the runs of two results that are to be compared curve by curve."""
    before = read_results([old], None, columns)
    sequences = {record.sequence for run in before for record in run.records}
    return before, read_results([new], min(sequences) if len(sequences) == 1 else None, columns)


def read_results(
    paths: Sequence[Path], sequence: str | None = None, columns: Sequence[str] = ()
) -> list[Run]:
    """Return the runs in ``paths``. Curves that name no sequence are taken to be of ``sequence``.

    Without it they are of the one sequence of the other results, or else of their folder's name.
    """
    found = [(path, run) for path in dict.fromkeys(paths) for run in _read(path)]
    named = {record.sequence for _, run in found for record in run.records} - {""}
    runs = []
    for path, run in found:
        if any(not record.sequence for record in run.records):
            name = sequence or (min(named) if len(named) == 1 else path.resolve().parent.name)
            note = f"{path.name} names no sequence, so it is shown as {name}: --sequence sets that."
            run = replace(
                run,
                records=[replace(r, sequence=r.sequence or name) for r in run.records],
                notes=[*run.notes, *[note] * (sequence is None and bool(named))],
            )
        runs.append(run)
    return runs


def _read(path: Path) -> list[Run]:
    if path.is_dir() or path.name == MANIFEST:
        return load_runs(path)
    if not path.exists():
        raise InputError(f"{path} does not exist: {_WHAT}")
    if path.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"{path} is a suite: `wavebench run` it, and report the result folder")
    reader = RowReader(path)
    text = _read_text(path, reader.notes)
    if path.suffix.lower() == ".json" or text.lstrip().startswith(("{", "[{", "[\n")):
        for place, row in _json_rows(path, text):
            reader.add(place, row)
    else:
        read_csv(text, reader)
    return reader.runs()


def _read_text(path: Path, notes: list[str]) -> str:
    with path.open("rb") as file:
        data = file.read(_LARGEST)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive: save its table as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig" or not data.decode("utf-8", "ignore").isascii():
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}:{line}: this is not text: save the file as UTF-8") from None
        text = data.decode("cp1252", "replace")
        notes.append(f"{path.name} is not UTF-8, so its names are read as Windows-1252.")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text or len(data) == _LARGEST:
        raise InputError(f"{path} is not a table of results: {_WHAT}")
    return text


def _json_rows(path: Path, text: str) -> Iterator[tuple[str, dict[str, Any]]]:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is not a table of results: {_WHAT}") from None
    if isinstance(data, dict) and isinstance(data.get("points"), list):
        if data.get("format") != 1:
            raise InputError(
                f"{path} has format {data.get('format')}: upgrade wavebench to read it"
            )
        for index, point in enumerate(data["points"], 1):
            yield f"{path}: point {index}", _flat(point) if isinstance(point, dict) else {}
        return
    for curve in data if isinstance(data, list) else [data]:
        yield from _compressai_rows(path, curve)


def _flat(point: Mapping[str, Any]) -> dict[str, Any]:
    row = {key: value for key, value in point.items() if not isinstance(value, dict | list)}
    for group in ("bits", "diagnostics", "target"):
        if isinstance(point.get(group), dict):
            row |= {f"{group}.{key}": value for key, value in point[group].items()}
    if isinstance(point.get("uncounted"), list):
        row["uncounted"] = " ".join(map(str, point["uncounted"]))
    return row


def _compressai_rows(path: Path, curve: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    results = curve.get("results") if isinstance(curve, dict) else None
    if not isinstance(results, dict):
        raise InputError(
            f"{path} is not a CompressAI result, which looks like "
            '{"name": "...", "results": {"bpp": [...], "psnr-y": [...]}}'
        )
    columns = {key: value if isinstance(value, list) else [value] for key, value in results.items()}
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{key} has {len(column)}" for key, column in columns.items())
        raise InputError(f"{path}: each list in 'results' needs a value for each point: {lengths}")
    if "bitrate" in columns and "kbps" not in columns:
        columns["kbps"] = columns.pop("bitrate")
    names = {"method": curve.get("name") or path.stem, "sequence": curve.get("sequence")}
    for index, values in enumerate(zip(*columns.values(), strict=True), 1):
        yield f"{path}: point {index}", dict(zip(columns, values, strict=True)) | names
