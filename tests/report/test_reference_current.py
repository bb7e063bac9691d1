"""The papers' stored results against what their suites would measure today.

A point's key also hashes code, which any edit changes. So all its other parts are compared one
by one, and for the code, a sample of points is measured again.
"""

import os
import runpy
from functools import cache
from pathlib import Path

import pytest

from support import mean_psnr
from wavebench import codec
from wavebench.report.figures.claims import judge
from wavebench.results import ResultFolder, load_runs
from wavebench.runner.sources import Finder
from wavebench.suite import load_suite
from wavebench.video import open_sequence

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "results" / "reference"
SCRIPT = runpy.run_path(str(REFERENCE / "rebuild.py"))
SUITES = SCRIPT["paper_suites"]()
MOST_SAMPLES = float(os.environ.get("WAVEBENCH_REMEASURE", "6e6"))
"""The luma samples of the largest point that is measured again. ``inf`` covers every stage."""


@cache
def stored(name):
    """Return a suite, its stored manifest, and each of its points with its stored record."""
    suite, folder = load_suite(ROOT / "suites" / f"{name}.yaml"), ResultFolder(REFERENCE / name)
    manifest = folder.read_manifest()
    points = [point for point in suite.points if point.sequence.name not in manifest.skipped]
    assert [(p["sequence"], p["method"], p["target"]) for p in manifest.points] == [
        (point.sequence.name, point.method, point.target) for point in points
    ]
    records = [folder.read(point["key"]) for point in manifest.points]
    return suite, manifest, list(zip(points, records, strict=True))


@pytest.fixture
def material(real_video, tmp_path):
    """Find the frames that a suite's sequence stands for."""

    def find(entry):
        file = SCRIPT["STAND_INS"].get(entry.name)
        stand_ins = {entry.name: real_video(file)} if file else {}
        found = Finder(ResultFolder(tmp_path), stand_ins, None, "", lambda note: None).find(entry)
        return pytest.skip(found) if isinstance(found, str) else found

    return find


def test_only_the_papers_suites_have_results():
    assert sorted(run.name for run in load_runs(REFERENCE)) == SUITES


@pytest.mark.parametrize("name", SUITES)
def test_each_point_has_its_suites_recipe_rate_and_settings(name):
    suite, manifest, pairs = stored(name)
    assert manifest.claims == suite.claims
    for point, record in pairs:
        assert (record.status, record.target) == ("ok", point.target)
        assert record.recipe == point.recipe.to_dict()
        for slot, stage in point.recipe.stages.items():
            assert record.coded.get("versions", {}).get(slot, 1) == stage.version
        assert record.coded["uncounted"] == sorted(point.uncounted)
        scored = [record.scores[key]["name"] for key in manifest.metrics]
        assert scored == [metric.name for metric in suite.metrics]
        spec, source = point.sequence.spec, manifest.sources[point.sequence.name]
        assert (source["start"], source["step"]) == (spec.start, spec.step)
        assert source["chroma"] == "mono" or not spec.luma
        frames = record.coded["frames"]
        assert frames < spec.frames if source["shortened"] else spec.frames in (None, frames)
    [run] = load_runs(REFERENCE / name)
    assert all(verdict.figures or verdict.sequence in run.skipped for verdict in judge(run))


def test_each_sequence_has_the_content_that_was_measured(material):
    found = {}
    for name in SUITES:
        _, manifest, pairs = stored(name)
        for entry in {point.sequence for point, _ in pairs}:
            if (key := (entry.name, entry.spec)) not in found:
                found[key] = material(entry).source
            source = manifest.sources[entry.name]
            assert (found[key].content, found[key].fps) == (source["content"], source["fps"]), name


def sample():
    """Return the smallest point of each scheme, and of each other stage that has a small one."""
    smallest = {}
    for name in SUITES:
        folder = ResultFolder(REFERENCE / name)
        manifest = folder.read_manifest()
        for index, point in enumerate(manifest.points):
            record, source = folder.read(point["key"]), manifest.sources[point["sequence"]]
            size = source["width"] * source["height"] * record.coded["frames"]
            for slot, stage in record.recipe.items():
                found = size, name, index, point["method"]
                smallest[slot, stage["name"]] = min(
                    smallest.get((slot, stage["name"]), found), found
                )
    return {
        f"{name}-{method}": (name, index)
        for (slot, _), (size, name, index, method) in sorted(smallest.items())
        if slot == "scheme" or size <= MOST_SAMPLES
    }


SAMPLE = sample()


@pytest.mark.parametrize(("name", "index"), SAMPLE.values(), ids=SAMPLE)
def test_a_stages_smallest_point_measures_the_same_again(material, name, index):
    point, record = stored(name)[2][index]
    clip = open_sequence(material(point.sequence).spec)
    encoded = codec.encode(clip, point.recipe, point.rate, point.uncounted)
    [scores] = [score for score in record.scores.values() if score["name"] == "psnr"]
    found = encoded.counted, mean_psnr(clip, codec.decode(encoded.data))
    size = pytest.approx(record.coded["bytes"], rel=0.002)
    quality = pytest.approx(scores["figures"]["psnr_y"], abs=0.02)
    assert found == (size, quality), f"run results/reference/rebuild.py {name}, and suites like it"
