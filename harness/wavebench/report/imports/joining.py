"""Lines up the sequences of imported files with those of the other results."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from wavebench.report.figures.common import listed
from wavebench.report.imports.headings import plain
from wavebench.results.record import Run

_Found = dict[Path, list[Run]]


def _key(name: str) -> str:
    """Return what is left of a name without its case, punctuation and file suffix."""
    return plain(re.sub(r"(?i)\.(y4m|yuv|png|ppm|pgm|bmp|mp4|mkv)$", "", name)) or name


def _names(runs: Iterable[Run]) -> list[str]:
    found = (name for run in runs for r in run.records for name in (r.sequence, r.set) if name)
    return list(dict.fromkeys(found))


def _renamed(run: Run, names: Mapping[str, str]) -> Run:
    def new(name: str) -> str:
        return names.get(name, name)

    records = [replace(r, sequence=new(r.sequence), set=r.set and new(r.set)) for r in run.records]
    return replace(run, records=records)


def line_up(found: _Found, imported: Sequence[Path]) -> list[str]:
    """Give ``Foreman.y4m`` the name ``foreman`` where measured or earlier results have that."""
    known = _names(run for path, runs in found.items() if path not in imported for run in runs)
    notes = []
    for path in imported:
        own = _names(found[path])
        spellings = {_key(name): name for name in known if name not in own}
        counts = [_key(name) for name in own]
        names = {
            name: spellings[key]
            for name, key in zip(own, counts, strict=True)
            if key in spellings and name not in known and counts.count(key) == 1
        }
        if names:
            old, new = next(iter(names.items()))
            more = f", and {len(names) - 1} more likewise" * (len(names) > 1)
            notes.append(f"{path.name}: {old} is taken to be {new}{more}.")
            found[path] = [_renamed(run, names) for run in found[path]]
        known += _names(found[path])
    return notes


def name_sequences(found: _Found, sequence: str | None) -> list[str]:
    """Give a sequence to the curves that name none, and return notes on each guess."""
    records = {path: [r for run in runs for r in run.records] for path, runs in found.items()}
    known = {_key(name): name for runs in found.values() for name in _names(runs)}
    wholes = {r.set or r.sequence for own in records.values() for r in own} - {""}
    only = min(wholes) if len(wholes) == 1 else None
    methods = {path: {r.method for r in own if not r.sequence} for path, own in records.items()}
    # Files that each compare the same methods are a file for each sequence.
    uses = Counter(method for names in methods.values() if len(names) > 1 for method in names)
    guessed: dict[str, list[str]] = {}
    for path in filter(methods.get, found):
        folder = path.resolve().parent.name
        if len(methods[path]) > 1 and any(uses[method] > 1 for method in methods[path]):
            name, sure = known.get(_key(path.stem), path.stem), False
        else:
            name = sequence or known.get(_key(folder)) or only or folder
            sure = bool(sequence) or not wholes or _key(folder) in known
        found[path] = [_renamed(run, {"": name}) for run in found[path]]
        if not sure:
            guessed.setdefault(name, []).append(path.name)
    return [
        f"{listed(names, 3)} {'names' if len(names) == 1 else 'name'} no sequence, so {name} is "
        "taken for it: --sequence or a column sets that."
        for name, names in guessed.items()
    ]
