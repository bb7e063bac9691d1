"""Finds the tables in JSON: wavebench's own, CompressAI's, DCVC's, or a plain list of rows."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wavebench.errors import InputError
from wavebench.report.imports.cells import number_in, text_of
from wavebench.report.imports.files import WHAT
from wavebench.report.imports.headings import IGNORED, Kind, Meaning, Rank, meaning_of, plain
from wavebench.report.imports.rows import RowReader
from wavebench.report.imports.table import Column, Table

_Row = dict[str, Any]

_DCVC = "ave_all_frame_"
_DCVC_LEVELS = ("method", "set", "sequence", "point")


def read_json(text: str, reader: RowReader) -> None:
    """Hand the tables of a JSON file to ``reader``."""
    data = _parse(text, reader)
    if isinstance(data, dict) and isinstance(data.get("points"), list) and "format" in data:
        _read_own(data, reader)
    elif points := list(_dcvc_points(data)):
        _read_dcvc(points, reader)
    elif isinstance(data, list) and data and all(map(_is_flat, data)):
        reader.add_table(_table(data, reader))
    else:
        for curve in data if isinstance(data, list) else [data]:
            _read_compressai(curve, reader)


def _parse(text: str, reader: RowReader) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or not text.lstrip().partition("\n")[0].strip().endswith(
                "}"
            ):
                raise
            return json.loads("[" + re.sub(r"}[ \t\r]*(?=\n\s*{)", "},", text) + "]")
    except json.JSONDecodeError as error:
        raise InputError(f"{reader.path}:{error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError(f"{reader.path} is not a table of results: {WHAT}") from None


def _is_flat(row: Any) -> bool:
    if not isinstance(row, dict) or "results" in row:
        return False
    return any(meaning_of(key).is_measure and not isinstance(row[key], list) for key in row)


def _scalars(row: Mapping[str, Any]) -> _Row:
    return {key: value for key, value in row.items() if not isinstance(value, dict | list)}


def _table(
    rows: Sequence[_Row],
    reader: RowReader,
    roles: Mapping[str, Meaning] | None = None,
    places: Sequence[str] = (),
) -> Table:
    """Return rows as a table. ``roles`` has the keys whose meaning the layout fixes."""
    rows = [_scalars(row) for row in rows]
    places = places or [f"point {i + 1}" for i in range(len(rows))]
    table = Table(str(reader.path), [f"{reader.path}: {place}" for place in places])
    for key in dict.fromkeys(key for row in rows for key in row):
        reader.glossary.saw(key, 0)
        meaning = reader.glossary(key, usual=(roles or {}).get(key))
        table.columns.append(Column(key, meaning, [row.get(key) for row in rows]))
    return table


def _metric(name: str) -> Meaning:
    return Meaning(name, Kind.METRIC, Rank.EXPLICIT)


def _read_own(data: Mapping[str, Any], reader: RowReader) -> None:
    if data["format"] != 1:
        raise InputError(f"{reader.path} has format {data['format']}: upgrade wavebench to read it")
    rows = []
    for point in data["points"]:
        row = dict(point) if isinstance(point, dict) else {}
        for group in ("bits", "diagnostics", "target"):
            if isinstance(row.get(group), dict):
                row |= {f"{group}.{key}": value for key, value in row[group].items()}
        if isinstance(row.get("uncounted"), list):
            row["uncounted"] = " ".join(map(str, row["uncounted"]))
        rows.append(row)
    reader.add_table(_table(rows, reader))


def _read_compressai(curve: Any, reader: RowReader) -> None:
    results = curve.get("results", curve) if isinstance(curve, dict) else None
    if not isinstance(results, dict) or not any(meaning_of(key).is_measure for key in results):
        raise InputError(
            f"{reader.path} is not a CompressAI result, which looks like "
            '{"name": "...", "results": {"bpp": [...], "psnr-rgb": [...]}}, nor DCVC\'s, which has '
            f"{_DCVC}bpp for each point, nor a list of rows"
        )
    if results is curve:
        results = {key: value for key, value in curve.items() if isinstance(value, list)}
    columns = {key: value if isinstance(value, list) else [value] for key, value in results.items()}
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{key} has {len(column)}" for key, column in columns.items())
        raise InputError(
            f"{reader.path}: each list in 'results' needs a value for each point: {lengths}"
        )
    names = {"method": text_of(curve.get("name")), "sequence": text_of(curve.get("sequence"))}
    names = {role: name for role, name in names.items() if name}
    rows = [
        dict(zip(columns, row, strict=True)) | names for row in zip(*columns.values(), strict=True)
    ]
    roles = _compressai_roles(curve, columns, reader)
    table = _table(rows, reader, roles)
    table.columns = [c for c in table.columns if c.meaning is not IGNORED]
    _add_usual_weights(table)
    reader.add_table(table)


def _compressai_roles(
    curve: Mapping[str, Any], columns: Mapping[str, Any], reader: RowReader
) -> dict[str, Meaning]:
    """Return what CompressAI means by its keys, or what an export of ours says that it means."""
    roles = {key: IGNORED for key in columns if plain(key).startswith("mse")}
    if "kbps" not in columns:
        roles["bitrate"] = Meaning("kbps", Kind.RATE)
    if not all(number_in(step) is not None for step in columns.get("q", ())):
        roles["q"] = IGNORED
    description = text_of(curve.get("description"))
    if isinstance(stated := curve.get("metrics"), dict):
        return roles | {
            k: _metric(text_of(name)) if name else IGNORED for k, name in stated.items()
        }
    if "sequence" in curve and ", from the suite " in description:
        return roles  # Release 0.1.0 wrote each metric under its own name.
    video = "bitrate" in columns
    usual = {"psnr": "psnr_rgb", "ms_ssim": "ms_ssim_rgb", "psnr_yuv": "psnr_yuv_411"}
    usual |= {f"psnr_{plane}": f"psnr_{plane}_global" for plane in "yuv" if video}
    for key in columns:
        meaning = meaning_of(key)
        name = meaning.role.removesuffix("_y") if meaning.rank == Rank.VAGUE else meaning.role
        of_luma = name == "ms_ssim" and meaning.rank != Rank.VAGUE
        if name in usual and not meaning.owner and not of_luma:
            roles[key] = Meaning(usual[name], Kind.METRIC, meaning.rank)
    if video and "psnr-y" in columns and description.startswith("Inference"):
        reader.notes.append(
            f"{reader.path.name}: for its own models CompressAI takes psnr-y as a mean over "
            "frames. --column psnr_y=psnr-y reads it so."
        )
    return roles


def _add_usual_weights(table: Table) -> None:
    """Work out the PSNR weighted 6:1:1 from that of luma and the one weighted 4:1:1."""
    luma, mixed = table.find("psnr_y") or table.find("psnr_y_global"), table.find("psnr_yuv_411")
    if luma and mixed and not table.find("psnr_yuv"):
        pairs = zip(map(number_in, luma.cells), map(number_in, mixed.cells), strict=True)
        cells = [y and yuv and (y + 3 * yuv) / 4 for y, yuv in pairs]
        heading = f"{mixed.heading} weighted anew, 6:1:1,"
        table.columns.append(Column(heading, _metric("psnr_yuv"), cells))


def _dcvc_points(node: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], _Row]]:
    if isinstance(node, dict) and any(key.startswith(_DCVC) for key in node):
        yield keys, node
    elif isinstance(node, dict | list) and len(keys) < len(_DCVC_LEVELS):
        for key, inner in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _dcvc_points(inner, (*keys, str(key)))


def _read_dcvc(points: list[tuple[tuple[str, ...], _Row]], reader: RowReader) -> None:
    """Read data set, sequence and rate point, nested in this order. The outer may be missing."""
    if len({len(keys) for keys, _ in points}) > 1:
        deepest = max(points, key=lambda point: len(point[0]))[0]
        raise InputError(f"{reader.path}: {'/'.join(deepest)} is nested deeper than other points")
    last = [keys[-1] for keys, _ in points if keys]
    stepped = len(set(last)) < len(last) or all(re.search(r"^\D{0,4}\d+$|\.pth", k) for k in last)
    levels = _DCVC_LEVELS if stepped or len(points[0][0]) != 2 else _DCVC_LEVELS[:-1]
    rows = []
    for keys, point in points:
        row: _Row = dict(zip(reversed(levels), reversed(keys), strict=False))
        row.pop("point", None)
        counts = [number_in(point.get(f"{kind}_frame_num")) or 0 for kind in "ipb"]
        row |= {"frames": sum(counts) or None, "qp": point.get("qp_i")}
        rows.append(row | {key: value for key, value in point.items() if key.startswith(_DCVC)})
    table = _table(rows, reader, _dcvc_roles(rows), ["/".join(keys) for keys, _ in points])
    reader.add_table(table)


def _dcvc_roles(rows: Sequence[_Row]) -> dict[str, Meaning]:
    """A bare psnr or msssim is of RGB, or weighted 6:1:1 where the planes are given too."""
    space = "yuv" if any(number_in(row.get(f"{_DCVC}psnr_y")) for row in rows) else "rgb"
    in_decibels = any((number_in(row.get(f"{_DCVC}quality")) or 0) > 1 for row in rows)
    bare = {"psnr": f"psnr_{space}", "msssim": f"ms_ssim_{space}"}
    bare["quality"] = bare["psnr" if in_decibels else "msssim"]
    roles = {}
    for key in {key for row in rows for key in row if key.startswith(_DCVC)}:
        name = key.removeprefix(_DCVC)
        roles[key] = (
            Meaning(bare[name], Kind.METRIC, Rank.VAGUE) if name in bare else meaning_of(name)
        )
    return roles
