"""Curves as CompressAI's result files, with its keys meaning what they mean there."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from wavebench.report.figures.analysis import Report
from wavebench.results.record import Record


def to_compressai(reports: Sequence[Report]) -> list[dict[str, Any]]:
    """Return a result file for each curve. A set gives its mean curves, as CompressAI's do.

    ``sequence`` is an addition, and so is ``metrics``, which says what each key is called here.
    """
    return [
        {
            "name": method,
            "description": f"{method} on {panel.sequence}, from the suite {report.name}",
            "sequence": panel.sequence,
            **_results(records),
        }
        for report in reports
        for panel in report.shown
        for method, curve in panel.curves.items()
        if (records := [record for record in curve if record.status == "ok"])
    ]


def _results(records: list[Record]) -> dict[str, Any]:
    records = sorted(records, key=lambda record: record.bpp or record.kbps or 0)
    names = [name for name in records[0].metrics if all(name in r.metrics for r in records)]
    keys: dict[str, str | None] = {_key(name, names): name for name in names}
    columns: dict[str, list[Any]] = {
        "bpp": [record.bpp for record in records],
        "bitrate": [record.kbps for record in records],
        **{_key(name, names): [record.metrics[name] for record in records] for name in names},
        "encoding_time": [record.encode_seconds for record in records],
        "decoding_time": [record.decode_seconds for record in records],
    }
    planes = [columns.get(f"psnr-{plane}", []) for plane in "yuv"]
    if "psnr-yuv" not in columns and all(planes):
        columns["psnr-yuv"] = [(4 * y + u + v) / 6 for y, u, v in zip(*planes, strict=True)]
        keys["psnr-yuv"] = None
    results = {key: column for key, column in columns.items() if None not in column}
    return {"metrics": keys, "results": results}


def _key(metric: str, metrics: Sequence[str]) -> str:
    """CompressAI's ``psnr-y`` is the global figure, and its ``psnr-yuv`` is weighted 4:1:1."""
    if re.fullmatch("psnr_[yuv]_global", metric):
        metric = metric.removesuffix("_global")
    elif f"{metric}_global" in metrics:
        metric += "_mean"
    return {"psnr_yuv": "psnr_yuv_611", "psnr_yuv_411": "psnr_yuv"}.get(metric, metric).replace(
        "_", "-"
    )


def file_names(curves: Sequence[dict[str, Any]]) -> Iterator[str]:
    """Yield ``SEQUENCE/METHOD.json`` for each curve: safe as a path, and unlike the others."""
    taken: set[str] = set()
    for curve in curves:
        stem = name = f"{_file_name(curve['sequence'])}/{_file_name(curve['name'])}"
        while name.lower() in taken:
            name = f"{stem}-{len(taken)}" if name == stem else f"{name}_"
        taken.add(name.lower())
        yield f"{name}.json"


def _file_name(name: str) -> str:
    return re.sub(r"[^\w+=.-]+", "_", name).strip(".-")[:60] or "_"
