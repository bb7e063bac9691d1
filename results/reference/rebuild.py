"""Run the papers' suites on stand-in clips, and rewrite this folder and docs/claims.md's tables.

    WAVEBENCH_DATA=FOLDER python results/reference/rebuild.py [SUITE ...]

docs/claims.md lists the clips that FOLDER must hold.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

from wavebench.report import Report
from wavebench.report.exports.markup import markdown_table
from wavebench.report.figures.claims import Verdict, judge
from wavebench.report.views.claim_tables import number_cell, order_cell, summary
from wavebench.report.views.document import Cell, Table
from wavebench.results import ResultFolder, Run, load_runs
from wavebench.suite import load_suite

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PAGE = ROOT / "docs" / "claims.md"

STAND_INS = {
    "football_sif": "football60_sif.y4m",
    "susie_sif": "foreman17_cif.y4m",
    "mother_daughter_cif": "mother14_cif.y4m",
    "coastguard_cif": "coastguard300_cif.y4m",
    "foreman_cif": "foreman300_cif.y4m",
    "garden_sif": "coastguard21_cif.y4m",
    "hall_objects_qcif": "hall300_qcif.y4m",
    "boats_720x576": "stills/boats_720x576.pgm",
    "barbara_720x576": "stills/barbara_720x576.pgm",
}


def paper_suites() -> list[str]:
    """Return the names of the suites that come from a paper."""
    names = (path.stem for path in (ROOT / "suites").glob("*.yaml"))
    return sorted(name for name in names if re.search(r"-(table|figure)-\d", name))


def stand_in_options(name: str) -> list[str]:
    folders = [
        Path(part) for part in os.environ.get("WAVEBENCH_DATA", "").split(os.pathsep) if part
    ]
    sequences = load_suite(ROOT / "suites" / f"{name}.yaml").sequences
    options = []
    for sequence in sequences:
        if file := STAND_INS.get(sequence.name):
            found = [folder / file for folder in folders if (folder / file).is_file()]
            if not found:
                sys.exit(f"{name} needs {file}: set WAVEBENCH_DATA to the folder that holds it")
            options += ["--sequence", f"{sequence.name}={found[0]}"]
    return options


def publish(work: ResultFolder, name: str, timings: bool) -> None:
    """Replace a suite's folder here with the work folder's current records, and no streams."""
    manifest = work.read_manifest()
    records = [work.read(point["key"]) for point in manifest.points]
    shutil.rmtree(HERE / name, ignore_errors=True)
    folder = ResultFolder(HERE / name)
    for record in filter(None, records):
        untimed = {} if timings else {"encode_seconds": None, "decode_seconds": None}
        scores = {
            key: score | {"per_frame": _rounded(score["per_frame"])}
            for key, score in record.scores.items()
        }
        folder.write(replace(record, scores=scores, coded=record.coded and record.coded | untimed))
    folder.write_manifest(manifest)


def _rounded(per_frame: dict[str, list[float]]) -> dict[str, list[float]]:
    return {name: [round(value, 3) for value in row] for name, row in per_frame.items()}


def _cell(verdict: Verdict | None) -> Cell:
    if verdict is None:
        return Cell()
    claim = verdict.claim
    measured = order_cell(verdict).text
    if not claim.order:
        figures = (claim.reported, verdict.measured)
        measured = " / ".join(number_cell(claim, figure).text for figure in figures)
    if verdict.status == "fails":
        return Cell(f"{measured} ✗ {verdict.reason}", "strong")
    return Cell(measured + " ✓" * (verdict.status == "holds"))


def claims_table(run: Run) -> str:
    """Return a row for each claim and a column for each sequence."""
    rows: dict[str, dict[str, Verdict]] = {}
    kinds = ("gain", "order", "value")
    verdicts = judge(run)
    for verdict in sorted(verdicts, key=lambda verdict: kinds.index(verdict.claim.kind)):
        rate = "".join(f" at {value:g} {unit}" for unit, value in verdict.claim.target.items())
        rows.setdefault(f"{verdict.claim}{rate}", {})[verdict.sequence] = verdict
    sequences = list(dict.fromkeys(verdict.sequence for verdict in verdicts))
    cells = [[Cell(text), *(_cell(row.get(s)) for s in sequences)] for text, row in rows.items()]
    return markdown_table(Table("", ["Claim", *sequences], "l" * (1 + len(sequences)), cells))


def updated_page(text: str, runs: list[Run]) -> str:
    """Put each suite's table, and the summary, between the markers that bear its name."""
    tables = {run.name: claims_table(run) for run in runs}
    totals = summary([Report([run]) for run in runs])
    tables["summary"] = markdown_table(next(block for block in totals if isinstance(block, Table)))
    for name, table in tables.items():
        head, marker, rest = text.partition(f"<!-- {name} -->\n")
        _, end, tail = rest.partition("<!-- end -->")
        if not end:
            sys.exit(f"{PAGE.name} needs the lines <!-- {name} --> and <!-- end -->")
        text = f"{head}{marker}\n{table}\n\n{end}{tail}"
    return text


def _failures() -> Counter[str]:
    runs = load_runs(HERE) if any(HERE.glob("*/run.json")) else []
    return Counter(
        f"{run.name}: {verdict.claim} on {verdict.sequence} ({verdict.reason})"
        for run in runs
        for verdict in judge(run)
        if verdict.status == "fails"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("suites", nargs="*", metavar="SUITE", help="default: all of the papers'")
    parser.add_argument("--work", type=Path, help="keep points here, so that a rerun can resume")
    parser.add_argument("--jobs", type=int, help="points at once; default: all cores")
    parser.add_argument("--no-timings", action="store_true", help="store no times: a busy machine")
    parser.add_argument("--page-only", action="store_true", help="run nothing; rewrite the tables")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(paper_suites()):
        parser.error(f"{min(unknown)} is not one of: {', '.join(paper_suites())}")
    names = [] if args.page_only else args.suites or paper_suites()
    options = {name: stand_in_options(name) for name in names}
    before, failed = _failures(), []
    with tempfile.TemporaryDirectory() as scratch:
        # All suites share one folder, so a point that several tables print is measured once.
        work = ResultFolder(args.work or scratch)
        for name in names:
            command = [sys.executable, "-m", "wavebench", "run", f"{ROOT}/suites/{name}.yaml"]
            command += ["--out", str(work.path), *options[name]]
            command += ["--jobs", str(args.jobs)] if args.jobs else []
            if subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode:
                failed.append(name)
            else:
                publish(work, name, not args.no_timings)
    PAGE.write_text(updated_page(PAGE.read_text("utf-8"), load_runs(HERE)), "utf-8")
    after = _failures()
    for label, claims in (("now fails", after - before), ("no longer fails", before - after)):
        for claim in claims:
            print(f"{label}, so check the cause in {PAGE.name}: {claim}")
    if failed:
        print(f"failed, and left as they were: {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
