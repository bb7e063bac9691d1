"""Run the papers' suites on stand-in clips, and rewrite this folder and the docs' tables.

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
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from wavebench.report.figures.claims import judge
from wavebench.results import ResultFolder, load_runs
from wavebench.results.stored import Measurement
from wavebench.runner.fingerprint import digest
from wavebench.runner.plan import make_plan
from wavebench.runner.progress import Progress
from wavebench.suite import Suite, load_suite

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]

MOST_FRAMES = 100
"""Only suites with claims store each frame's figures, and only on clips as short as this."""

STAND_INS = {
    "football_sif": "football60_sif.y4m",
    "susie_sif": "suzie150_qcif.y4m",
    "suzie_qcif": "suzie150_qcif.y4m",
    "mother_daughter_cif": "mother300_qcif.y4m",
    "mother_daughter_qcif": "mother300_qcif.y4m",
    "mother14_cif": "mother14_cif.y4m",
    "coastguard_cif": "coastguard300_cif.y4m",
    "foreman_cif": "foreman300_cif.y4m",
    "garden_sif": "garden32_sif.y4m",
    "hall_objects_qcif": "hall300_qcif.y4m",
    "boats_720x576": "stills/boats_720x576.pgm",
    "barbara_720x576": "stills/barbara_720x576.pgm",
}


def paper_suites() -> list[str]:
    """Return the names of the suites that repeat a paper's experiment, or add to one."""
    names = (path.stem for path in (ROOT / "suites").glob("*.yaml"))
    return sorted(
        name for name in names if re.search(r"-(table|figure)-\d|-frames$|-verdict$", name)
    )


def stand_ins(suite: Suite) -> dict[str, Path]:
    """Return the file to use for each of a suite's sequences."""
    folders = [
        Path(part) for part in os.environ.get("WAVEBENCH_DATA", "").split(os.pathsep) if part
    ]
    files = {}
    for sequence in suite.sequences:
        if file := STAND_INS.get(sequence.name):
            found = [folder / file for folder in folders if (folder / file).is_file()]
            if not found:
                sys.exit(f"{suite.name} needs {file}: set WAVEBENCH_DATA to the folder with it")
            files[sequence.name] = found[0]
    return files


def _setup(
    source: Mapping[str, Any], recipe: object, target: object, uncounted: Iterable[str]
) -> str:
    """Return a key for all that decides a point's figures, but the code."""
    return digest(source["content"], source["fps"], recipe, target, sorted(uncounted))


def stored_records() -> dict[str, Measurement]:
    """Return the records of this folder by their setup."""
    found: dict[str, Measurement] = {}
    for folder in (ResultFolder(path.parent) for path in sorted(HERE.glob("*/run.json"))):
        manifest = folder.read_manifest()
        for point in manifest.points:
            if (record := folder.read(point["key"])) and record.coded:
                source, uncounted = manifest.sources[point["sequence"]], record.coded["uncounted"]
                setup = _setup(source, record.recipe, record.target, uncounted)
                if setup not in found or record.coded["frame_bits"]:
                    found[setup] = record
    return found


@contextmanager
def lent(
    stored: Mapping[str, Measurement], suite: Suite, work: ResultFolder
) -> Iterator[dict[str, str]]:
    """Have stored records pass for the suite's points in ``work``. Yield the true key of each."""
    plan = make_plan(suite, work, stand_ins(suite), None, Progress(quiet=True), local=True)
    metrics, keys = {metric.name: key for key, metric in plan.metrics.items()}, {}
    try:
        for key, job in plan.jobs.items():
            setup = asdict(job.material.source), job.recipe, job.point.target, job.point.uncounted
            if record := stored.get(_setup(*setup)):
                scores = {metrics[score["name"]]: score for score in record.scores.values()}
                work.write(replace(record, key=key, scores=scores))
                keys[key] = record.key
        yield keys
    finally:
        for key in keys:
            work.record_path(key).unlink()


def publish(work: ResultFolder, name: str, kept: Mapping[str, str], timings: bool) -> None:
    """Replace a suite's folder here with the work folder's current records, and no streams."""
    manifest = work.read_manifest()
    records = [work.read(point["key"]) for point in manifest.points]
    shutil.rmtree(HERE / name, ignore_errors=True)
    folder = ResultFolder(HERE / name)
    for record in filter(None, records):
        stored = _slimmed(record, timed=timings, frames=bool(manifest.claims))
        folder.write(replace(stored, key=kept.get(record.key, record.key)))
    points = [point | {"key": kept.get(point["key"], point["key"])} for point in manifest.points]
    folder.write_manifest(replace(manifest, points=points))


def _slimmed(record: Measurement, timed: bool, frames: bool) -> Measurement:
    """Return a record with its frames' figures rounded, or without them."""
    if record.coded is None:
        return record
    short = frames and record.coded["frames"] <= MOST_FRAMES
    coded: dict[str, Any] = record.coded | ({} if short else {"frame_bits": []})
    coded |= {} if timed else {"encode_seconds": None, "decode_seconds": None}
    scores = {
        key: score | {"per_frame": _rounded(score["per_frame"]) if short else {}}
        for key, score in record.scores.items()
    }
    return replace(record, scores=scores, coded=coded)


def _rounded(per_frame: dict[str, list[float]]) -> dict[str, list[float]]:
    return {name: [round(value, 3) for value in row] for name, row in per_frame.items()}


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
    parser.add_argument(
        "--keep", action="store_true", help="measure only points whose recipe, clip or rate is new"
    )
    parser.add_argument("--page-only", action="store_true", help="run nothing; rewrite the tables")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(paper_suites()):
        parser.error(f"{min(unknown)} is not one of: {', '.join(paper_suites())}")
    names = [] if args.page_only else args.suites or paper_suites()
    suites = {name: load_suite(ROOT / "suites" / f"{name}.yaml") for name in names}
    clips = {name: stand_ins(suite) for name, suite in suites.items()}
    stored = stored_records() if args.keep else {}
    before, failed = _failures(), []
    with tempfile.TemporaryDirectory() as scratch:
        # All suites share one folder, so a point that several tables print is measured once.
        work = ResultFolder(args.work or scratch)
        for name in names:
            command = [sys.executable, "-m", "wavebench", "run", f"{ROOT}/suites/{name}.yaml"]
            command += ["--out", str(work.path)]
            command += [f"--sequence={clip}={path}" for clip, path in clips[name].items()]
            command += ["--jobs", str(args.jobs)] if args.jobs else []
            with lent(stored, suites[name], work) as kept:
                if subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode:
                    failed.append(name)
                else:
                    publish(work, name, kept, not args.no_timings)
    subprocess.run([sys.executable, HERE / "tables.py"], check=True)
    after = _failures()
    for label, claims in (("now fails", after - before), ("no longer fails", before - after)):
        for claim in claims:
            print(f"{label}, so check the cause in docs/claims.md: {claim}")
    if failed:
        print(f"failed, and left as they were: {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
