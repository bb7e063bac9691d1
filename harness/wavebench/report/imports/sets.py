"""Prepares imported curves for the mean curve of their set."""

from dataclasses import replace

from wavebench.results.record import Record, Run


def with_sets(run: Run, lone: bool) -> Run:
    """List each set's members and number their points. ``lone`` keeps sets of one member."""
    members: dict[str, dict[str, None]] = {}
    for record in run.records:
        if record.set and record.set != record.sequence:
            members.setdefault(record.set, {})[record.sequence] = None
    sets = {name: list(found) for name, found in members.items() if lone or len(found) > 1}
    curves: dict[tuple[str, str], dict[str, list[Record]]] = {}
    for record in sorted(run.records, key=lambda record: record.bpp or record.kbps or 0):
        if record.set in sets and record.rung is None:
            of_method = curves.setdefault((record.set, record.method), {})
            of_method.setdefault(record.sequence, []).append(record)
    rungs = {}
    for of_method in curves.values():
        # Where the members share a ladder, one that lacks a point must not shift its others.
        ladder = [str(record.target) for record in max(of_method.values(), key=len)]
        steps = {str(record.target) for curve in of_method.values() for record in curve}
        shared = len(steps) == len(set(ladder)) == len(ladder)
        for curve in of_method.values():
            for i, record in enumerate(curve):
                rungs[id(record)] = ladder.index(str(record.target)) if shared else i
    records = [
        replace(record, rung=rungs.get(id(record), record.rung))
        if record.set in (*sets, record.sequence)
        else replace(record, set=None)
        for record in run.records
    ]
    return replace(run, records=records, sets=sets)
