"""Narrows results to some sequences, sets and methods."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from wavebench.errors import InputError, suggest
from wavebench.report.figures.sets import members_of_sets
from wavebench.results.record import Run


def select(runs: Sequence[Run], sequences: Sequence[str], methods: Sequence[str]) -> list[Run]:
    """Keep only the named sequences and methods. An empty list keeps all.

    A set's name keeps all of it. Members that are named without their set stand alone.
    """
    sets = members_of_sets(runs)
    for key, names in (("sequence", sequences), ("method", methods)):
        known = {getattr(record, key) for run in runs for record in run.records}
        known |= set(sets if key == "sequence" else ())
        for name in names:
            if name not in known:
                raise InputError(f"these results have no {key} '{name}'. {suggest(name, known)}")
    if not sequences and not methods:
        return list(runs)
    sets = {name: sets[name] for name in sequences or sets if name in sets}
    chosen = {None, *sequences, *(member for members in sets.values() for member in members)}

    def wanted(sequence: str | None, involved: Iterable[str | None]) -> bool:
        return (not sequences or sequence in chosen) and (
            not methods or set(involved) <= {None, *methods}
        )

    kept = [
        replace(
            run,
            records=[
                record if record.set in (None, *sets) else replace(record, set=None)
                for record in run.records
                if wanted(record.sequence, [record.method])
            ],
            sets=sets,
            claims=[
                claim
                for claim in run.claims
                if wanted(
                    claim.get("sequence"),
                    [claim.get("method"), claim.get("over"), *(claim.get("order") or ())],
                )
            ],
            skipped={name: remedy for name, remedy in run.skipped.items() if wanted(name, [])},
        )
        for run in runs
    ]
    return [run for run in kept if run.records]
