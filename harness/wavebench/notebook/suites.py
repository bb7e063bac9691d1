"""Whole suites, and results as rows."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from wavebench.errors import InputError
from wavebench.report.exports.data import setting
from wavebench.report.figures.recipes import swept_values
from wavebench.report.imports import read_results
from wavebench.results import Record, Run
from wavebench.runner import session
from wavebench.runner.progress import Progress
from wavebench.suite import load_suite


def run_suite(
    suite: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    frames: int | None = None,
    sequences: Mapping[str, str | Path] | None = None,
    plugins: Iterable[str | Path] = (),
    timeout: float | None = None,
    force: bool = False,
    quiet: bool = False,
    per_frame: bool = False,
) -> list[dict[str, Any]]:
    """Do what ``wavebench run`` does, and return a row for each point, failed ones too.

    ``suite`` is a file, the name of a shipped suite, or a dictionary with a suite's keys.
    """
    files, progress = listed(plugins), Progress(quiet)
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError("a suite runs in other processes, so its plugins must be files")
    options = session.Options(out, jobs, scheduler, frames, sequences or {}, timeout, force)
    run = session.run(load_suite(suite, files, progress.warn, sequences), options, progress)
    return _rows([run], per_frame)


def load_results(
    *paths: str | os.PathLike[str],
    per_frame: bool = False,
    columns: Mapping[str, str] | Iterable[str] = (),
) -> list[dict[str, Any]]:
    """Return a flat row for each point of some result folders and CSV, Excel or JSON files.

    ``columns`` does what ``--column`` does: ``{"kbps": "Rate"}`` or ``["kbps=Rate"]``.
    """
    if isinstance(columns, Mapping):
        columns = [f"{role}={heading}" for role, heading in columns.items()]
    runs = read_results([Path(path) for path in paths], None, listed(columns))
    for note in (note for run in runs for note in run.notes):
        warnings.warn(note, stacklevel=2)
    return _rows(runs, per_frame)


def _rows(runs: list[Run], per_frame: bool) -> list[dict[str, Any]]:
    swept = swept_values(record for run in runs for record in run.records)
    return [
        {"suite": run.name} | swept.get(record.method, {}) | to_row(record, per_frame)
        for run in runs
        for record in run.records
    ]


def to_row(record: Record, per_frame: bool) -> dict[str, Any]:
    """Return a record as one level of keys."""
    head = ("sequence", "method", "status", "error", "frames", "bytes", "bpp", "kbps")
    first = {name: getattr(record, name) for name in head}
    last = {f"target_{name}": value for name, value in record.target.items()}
    last |= {f"{kind}_bits": count for kind, count in record.bits.items()}
    last |= {"encode_seconds": record.encode_seconds, "decode_seconds": record.decode_seconds}
    last |= setting(record)
    if per_frame:
        last |= {f"frame_{name}": values for name, values in record.per_frame.items()}
    row = (
        first | {name: value for name, value in record.metrics.items() if name not in first} | last
    )
    return row | {name: value for name, value in record.diagnostics.items() if name not in row}


def listed(items: Any) -> list[Any]:
    """Return a list, also when given one item in place of a list of them."""
    single = isinstance(items, str | Mapping) or not isinstance(items, Iterable)
    return [items] if single else list(items)
