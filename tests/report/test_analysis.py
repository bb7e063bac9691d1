from dataclasses import replace

import pytest

from wavebench.errors import InputError
from wavebench.report import analyse
from wavebench.report.figures.analysis import select, unbeaten
from wavebench.results.record import Record, Run, Source


def test_ranks_by_mean_bd_rate_against_the_suites_anchor(curve):
    records = curve("good", 3) + curve("base") + curve("bad", -3)
    records += curve("good", 6, "other") + curve("base", 0, "other") + curve("bad", -3, "other")
    (report,) = analyse([Run("suite", records, anchor="base")])
    assert [s.method for s in report.standings] == ["good", "base", "bad"]
    assert [s.rate_percent for s in report.standings] == pytest.approx([-62.5, 0, 100])
    assert [s.quality_delta for s in report.standings] == pytest.approx([4.5, 0, -3])
    assert report.standings[0].encode_fps == pytest.approx(20)
    (other,) = analyse([Run("suite", records, anchor="base")], anchor="bad")
    assert other.deltas["clip", "base"].rate_percent == pytest.approx(-50)


def test_the_mean_says_what_it_leaves_out(curve):
    records = curve("base") + curve("new", 3) + curve("base", 0, "odd")
    (report,) = analyse([Run("suite", records + curve("new", 0, "odd", rates=[0.5]))])
    assert report.standings[0].rate_percent == pytest.approx(-50)
    assert "No BD figure for new on odd: the curve has a single point." in report.notes
    assert "The mean of new leaves out odd." in report.notes


def test_single_rates_are_ranked_by_their_gain(curve):
    (report,) = analyse([Run("suite", curve("a", 0, rates=[0.5]) + curve("b", 0.4, rates=[0.5]))])
    assert [(s.method, s.gain) for s in report.standings] == [("b", pytest.approx(0.4)), ("a", 0)]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"frames": 20}, "frames"),
        ({"source": Source("fedcba9876543210", 120, 80, "420", 8, 30.0)}, "planes"),
        ({"source": Source("fedcba9876543210", 120, 80, "mono", 8, 30.0)}, "content"),
        ({"uncounted": ["motion"]}, "counted bits"),
    ],
)
def test_unlike_results_under_one_name_are_not_merged(curve, change, cause):
    first = Run("first", curve("a", rates=[0.125, 0.25]))
    second = Run("second", curve("a", rates=[0.5, 1], **change) + curve("b", 1, **change))
    (report,) = analyse([first, second])
    assert [len(panel.curves["a"]) for panel in report.panels] == [2, 2]
    assert f"Results named clip differ in {cause}, so" in report.notes[0]


def test_like_results_from_two_runs_make_one_curve(curve):
    runs = [Run("low", curve("a", rates=[0.125, 0.25])), Run("high", curve("a", rates=[0.25, 1.0]))]
    (report,) = analyse(runs)
    assert [record.bpp for record in report.panels[0].curves["a"]] == [0.125, 0.25, 1]


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"gain": 1}, "their results differ"),
        ({"rates": [2, 4], "recipe": {"scheme": {"name": "mctf"}}}, "their recipes differ"),
        ({"rates": [2, 4], "recipe": {}, "source": None}, "only one was measured here"),
    ],
)
def test_two_methods_of_one_name_stay_apart(curve, change, why):
    (report,) = analyse([Run("old", curve("a")), Run("new", curve("a", **change))])
    assert report.methods == ["a", "a (new)"]
    assert why in report.notes[0]


def test_an_imported_curve_in_kbps_is_compared_with_a_measured_one(curve):
    paper = [Record("clip", "paper", kbps=r.kbps / 2, metrics=r.metrics) for r in curve("a")]
    (report,) = analyse([Run("suite", curve("a")), Run("paper", paper)])
    assert report.deltas["clip", "paper"].rate_percent == pytest.approx(-50)
    assert report.records[-1].bpp == pytest.approx(0.5)


def test_rates_in_unlike_units_are_not_compared(curve):
    records = curve("a", kbps=None, source=None) + curve("b", bpp=None, source=None, target={})
    (report,) = analyse([Run("suite", records)])
    assert report.deltas["clip", "b"].reason == "some rates are in bpp and others in kbps"


def test_suites_with_claims_are_reported_apart(curve):
    claims = [{"order": ["b", "a"]}]
    runs = [Run(name, curve("a") + curve("b", 1), claims=claims) for name in ("one", "two")]
    assert [report.name for report in analyse(runs)] == ["one", "two"]
    assert [report.name for report in analyse([runs[0], replace(runs[1], claims=[])])] == [
        "one + two"
    ]


def test_unknown_names_are_refused_with_the_nearest(curve):
    runs = [Run("suite", curve("rwmh") + curve("lbs"))]
    with pytest.raises(InputError, match="Did you mean 'rwmh'"):
        analyse(runs, anchor="rwmg")
    with pytest.raises(InputError, match="no metric 'vmaf', only: psnr_y"):
        analyse(runs, metric="vmaf")
    with pytest.raises(InputError, match="Did you mean 'clip'"):
        select(runs, ["clop"], [])
    assert analyse(runs, metric="PSNR")[0].metric == "psnr_y"
    assert {record.method for record in select(runs, [], ["lbs"])[0].records} == {"lbs"}


def test_unbeaten_means_that_nothing_is_better_on_both_counts():
    figures = {"best": (9, 1), "fast": (1, 9), "fair": (5, 5), "poor": (4, 4), "untimed": (9, None)}
    assert unbeaten(figures) == {"best", "fast", "fair"}
