"""Reads whatever can be reported on: result folders, and tables as CSV, Excel or JSON.

Every layout goes the same way:

1. `files` gives text or sheets. `tables` (with `parts` and `blocks`) or, for JSON, `documents`
   brings them to the one shape of `table`.
2. `columns` gives each column one role and unit: from `headings`, the user's `glossary`, the
   column's `contents`, and for `rates` its rivals.
3. `names` and `numbers` read the cells, `points` makes records of them, and `rows` collects those.
4. `apart` keeps unlike runs from merging, and `joining` lines up the files' sequences.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from wavebench.errors import InputError
from wavebench.report.figures.common import listed
from wavebench.report.figures.scales import with_decibels
from wavebench.report.imports import files
from wavebench.report.imports.apart import tell_apart
from wavebench.report.imports.documents import read_json
from wavebench.report.imports.glossary import Glossary
from wavebench.report.imports.joining import line_up, name_sequences
from wavebench.report.imports.rows import RowReader
from wavebench.report.imports.tables import read_csv, read_workbook
from wavebench.results.folder import MANIFEST, load_runs
from wavebench.results.record import Run


def read_results(
    paths: Sequence[Path], sequence: str | None = None, columns: Sequence[str] = ()
) -> list[Run]:
    """Return the runs in ``paths``. ``columns`` holds the user's choices, as ``ROLE=HEADING``.

    Curves that name no sequence are taken to be of ``sequence``. Without it they are of the one
    set or sequence of the other results, or else of their folder's name.
    """
    glossary = Glossary(columns)
    stems = Counter(path.stem for path in set(paths))
    names = {
        p: p.stem if stems[p.stem] == 1 else f"{p.resolve().parent.name}/{p.stem}" for p in paths
    }
    runs = _read_together(names, sequence, glossary)
    glossary.check_all_used()
    return runs


def read_pair(old: Path, new: Path, columns: Sequence[str] = ()) -> tuple[list[Run], list[Run]]:
    """Return the runs of two results that are to be compared curve by curve.

    Curves of ``new`` that name no method or no sequence take those of ``old``.
    """
    glossary = Glossary(columns)
    before = _read_together({old: old.stem}, None, glossary)
    sequences = {record.sequence for run in before for record in run.records}
    methods = {record.method for run in before for record in run.records}
    name = methods.pop() if len(methods) == 1 else new.stem
    after = _read_together({new: name}, sequences.pop() if len(sequences) == 1 else None, glossary)
    glossary.check_all_used()
    return before, after


def _read_together(names: dict[Path, str], sequence: str | None, glossary: Glossary) -> list[Run]:
    readers = {
        path: _read_file(RowReader(path, glossary, name))
        for path, name in names.items()
        if not (path.is_dir() or path.name == MANIFEST)
    }
    notes = tell_apart([entry for reader in readers.values() for entry in reader.entries])
    found = {path: readers[path].runs() if path in readers else load_runs(path) for path in names}
    notes += line_up(found, list(readers)) + name_sequences(found, sequence)
    readings: dict[str, list[str]] = {}
    for path, reader in readers.items():
        readings.setdefault(reader.reading, []).append(path.name)
    notes += [f"{listed(where, 3)}: read {what}." for what, where in readings.items() if what]
    runs = [
        replace(run, notes=[*run.notes, *notes]) if path in readers else run
        for path in names
        for run in found[path]
    ]
    for metric in {name for run in runs for record in run.records for name in record.metrics}:
        runs = with_decibels(runs, metric)
    return runs


def _read_file(reader: RowReader) -> RowReader:
    path = reader.path
    if not path.exists():
        raise InputError(f"{path} does not exist: {files.WHAT}")
    if path.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"{path} is a suite: `wavebench run` it, and report the result folder")
    data = files.read_bytes(path)
    if files.is_workbook(data):
        read_workbook(files.read_sheets(path, data), reader)
        return reader
    text = files.decode(path, data, reader.notes)
    if path.suffix.lower() == ".json" or re.match(r"\s*(\[\s*)?{", text):
        read_json(text, reader)
    else:
        read_csv(text, reader)
    return reader
