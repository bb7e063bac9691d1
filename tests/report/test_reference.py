import runpy
from pathlib import Path

import pytest

from wavebench.report.figures.claims import judge
from wavebench.results import load_runs
from wavebench.suite import load_suite

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "results" / "reference"


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(REFERENCE / "rebuild.py"))


def test_every_paper_suite_has_current_results(script):
    runs = {run.name: run for run in load_runs(REFERENCE)}
    assert sorted(runs) == script["paper_suites"]()
    for name, run in runs.items():
        suite = load_suite(ROOT / "suites" / f"{name}.yaml")
        points = [p for p in suite.points if p.sequence.name not in run.skipped]
        assert run.claims == suite.claims
        assert [(r.sequence, r.method, r.target, r.status) for r in run.records] == [
            (point.sequence.name, point.method, point.target, "ok") for point in points
        ]
        assert all(verdict.figures or verdict.sequence in run.skipped for verdict in judge(run))


def test_the_page_of_claims_matches_the_results(script):
    text = script["PAGE"].read_text("utf-8")
    assert script["updated_page"](text, load_runs(REFERENCE)) == text


def test_the_results_hold_no_streams_and_no_paths():
    files = [file for folder in REFERENCE.glob("*/points") for file in folder.parent.rglob("*.*")]
    assert {file.suffix for file in files} == {".json"}
    assert not [file for file in files if '"/' in file.read_text() or " /" in file.read_text()]
