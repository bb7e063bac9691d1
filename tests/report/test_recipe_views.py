import csv
import io
import re

import pytest

from wavebench.notebook.suites import _rows
from wavebench.report import analyse, exports
from wavebench.report.figures.recipes import differences, swept_values
from wavebench.results.record import Record, Run

BASE = {
    "scheme": {"name": "hybrid", "qp": 22},
    "estimator": {"name": "quadtree", "precision": 4, "depth": 3},
    "loop_filter": {"name": "wiener"},
}


def stage(slot, **settings):
    return BASE | {slot: BASE.get(slot, {}) | settings}


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        (stage("scheme", qp=37), []),
        (stage("estimator", depth=2), ["estimator.depth=2 (3)"]),
        (stage("scheme", intra_period=8), ["scheme.intra_period=8 (default)"]),
        (stage("loop_filter+1", name="net", size=2), ["loop_filter+1=net"]),
        ({key: BASE[key] for key in ("scheme", "estimator")}, ["no loop_filter"]),
        ({"scheme": {"name": "x264", "preset": "slow"}}, ["scheme=x264"]),
        (
            BASE | {"estimator": {"name": "lbs", "precision": 1, "levels": 3}},
            ["estimator=lbs", "estimator.precision=1 (4)"],
        ),
    ],
)
def test_differences_from_the_anchors_recipe(recipe, expected):
    anchor = Record("s", "a", target={"scheme.qp": 22}, recipe=BASE)
    assert differences(Record("s", "b", recipe=recipe), anchor) == expected


def test_the_default_report_shows_recipes_and_a_challengers_share(curve, page):
    recipe = stage("challenger", name="rwmh") | {"estimator": {"name": "lbs", "precision": 1}}
    new = curve("new", 1, recipe=recipe, diagnostics={"challenger_share": 0.25})
    text = page([Run("suite", curve("base", recipe=BASE) + new)])
    assert "new     estimator=lbs .precision=1 (4), challenger=rwmh\n" in text
    assert re.search(r"1  new .* 25.0%", text)


def test_methods_are_told_apart_by_parameters_that_the_anchor_lacks(curve, page):
    meshes = {"a": {"alpha": 0}, "b": {"alpha": 1}, "c": {"alpha": 1, "newer": True}}
    records = curve("base", recipe=BASE)
    for name, settings in meshes.items():
        records += curve(name, recipe=BASE | {"estimator": {"name": "mesh", "same": 2, **settings}})
    records += curve("d", recipe=BASE | {"estimator": {"name": "lbs", "alpha": 5}})
    assert dict(re.findall(r"\n(\w) +estimator=(.*)", page([Run("s", records)], ["recipes"]))) == {
        "a": "mesh .alpha=0 .newer=default",
        "b": "mesh .alpha=1 .newer=default",
        "c": "mesh .alpha=1 .newer=true",
        "d": "lbs",
    }


def test_a_recipe_that_varies_by_sequence_is_given_for_each(curve, page):
    records = []
    for sequence, depth in (("x", 3), ("y", 2), ("z", 2)):
        records += curve("base", 0, sequence, recipe=BASE)
        records += curve("new", 0, sequence, recipe=stage("estimator", depth=depth))
    text = page([Run("s", records)], ["recipes"])
    assert "on x: nothing; on y and z: estimator.depth=2 (3)\n" in text


@pytest.fixture
def sweep(curve):
    records = curve("base", recipe=BASE)
    for wavelet, gain in (("9/7", 3), ("5/3", 0)):
        for depth in (1, 2):
            recipe = stage("estimator", depth=depth) | {"transform": {"wavelet": wavelet}}
            records += curve(f"m/wavelet={wavelet}/depth={depth}", gain * depth, recipe=recipe)
    return [Run("suite", records)]


def test_a_sweep_is_a_grid_over_its_parameters(sweep, page):
    text = page(sweep)
    assert re.search(r"estimator.depth across\ntransform.wavelet +1 +2\n", text)
    assert re.search(r"9/7 +-50.00% +-75.00%\n5/3 +\+0.00% +\+0.00%\nBest: m/wavelet=9/7/d", text)


def test_rows_have_the_swept_parameters(sweep):
    expected = {"transform.wavelet": "5/3", "estimator.depth": 2}
    assert _rows(sweep, False)[-1].items() >= expected.items()
    assert exports.to_dict(analyse(sweep))["points"][-1]["sweep"] == expected
    for per_frame in (False, True):
        *_, row = csv.DictReader(io.StringIO(exports.to_csv(analyse(sweep), per_frame)))
        assert [row[key] for key in expected] == ["5/3", "2"]
    assert swept_values([Record("s", "m/base=lbs")]) == {"m/base=lbs": {"base": "lbs"}}


@pytest.mark.parametrize(
    ("delay", "period", "frames", "note"),
    [
        ("random-access", 0, 10, "low delay for a; random access for b"),
        ("low", 4, 10, "low delay for a; low delay with an intra period of 4 for b"),
        ("low", 10, 10, None),
        ("intra", 1, 1, None),
        (None, None, 10, None),
    ],
)
def test_conditions_are_flagged_where_they_matter(curve, page, delay, period, frames, note):
    stated = {"delay": delay, "intra_period": period} if delay else {}
    records = curve("a", frames=frames, conditions={"delay": "low", "intra_period": 0})
    runs = [Run("suite", records + curve("b", 3, frames=frames, conditions=stated))]
    assert analyse(runs)[0].notes == [f"Conditions differ: {note}."] * bool(note)
    assert ("-50.00%?" in page(runs)) == bool(note)


def test_a_sweep_has_one_recipe_unless_more_changes_than_is_swept(sweep, curve, page):
    assert "m/...   sweeps transform.wavelet, estimator.depth\n" in page(sweep)
    records = curve("base", recipe=BASE)
    for name, precision in (("block", 4), ("lbs", 1)):
        recipe = BASE | {"estimator": {"name": name, "precision": precision}}
        records += curve(f"m/estimator={name}", recipe=recipe)
    assert "estimator=lbs .precision=1 (4)\n" in page([Run("suite", records)])
