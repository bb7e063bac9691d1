import runpy
from pathlib import Path

import pytest

from wavebench.results import load_runs

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "results" / "reference"


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(REFERENCE / "rebuild.py"))


def test_the_page_of_claims_matches_the_results(script):
    text = script["PAGE"].read_text("utf-8")
    assert script["updated_page"](text, load_runs(REFERENCE)) == text


def test_the_results_hold_no_streams_and_no_paths():
    files = [file for folder in REFERENCE.glob("*/points") for file in folder.parent.rglob("*.*")]
    assert {file.suffix for file in files} == {".json"}
    assert not [file for file in files if '"/' in file.read_text() or " /" in file.read_text()]
