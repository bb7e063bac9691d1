import runpy
from pathlib import Path

import pytest

from wavebench.report.figures.claims import judge
from wavebench.results import load_runs

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "results" / "reference"


@pytest.fixture(scope="module")
def runs():
    return load_runs(REFERENCE)


def test_the_pages_of_claims_match_the_results(runs):
    tables = runpy.run_path(str(REFERENCE / "tables.py"))
    for path, page in tables["pages"](runs).items():
        assert path.read_text("utf-8") == page, "run results/reference/tables.py"
    assert tables["count"](runs) in (ROOT / "docs" / "claims.md").read_text("utf-8")


def test_every_claim_and_reading_is_measured_and_has_a_source(runs):
    for run in runs:
        for verdict in judge(run):
            assert verdict.claim.source, run.name
            for each in (verdict, *(other for _, other in verdict.readings)):
                assert each.status != "not measured", (run.name, str(each.claim))


def test_each_failing_table_tests_a_cause_and_is_explained(runs):
    page = (ROOT / "docs" / "claims.md").read_text("utf-8")
    for run in runs:
        if failures := [verdict for verdict in judge(run) if verdict.status == "fails"]:
            assert any(verdict.readings for verdict in failures), run.name
            assert f"**`{run.name}`" in page


def test_the_results_hold_no_streams_and_no_paths():
    files = [file for folder in REFERENCE.glob("*/points") for file in folder.parent.rglob("*.*")]
    assert {file.suffix for file in files} == {".json"}
    assert not [file for file in files if '"/' in file.read_text() or " /" in file.read_text()]
