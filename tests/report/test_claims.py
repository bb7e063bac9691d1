from dataclasses import replace

import pytest

from wavebench.errors import InputError
from wavebench.report.figures.claims import judge, parse_claim
from wavebench.results.record import Run
from wavebench.suite import load_suite


@pytest.fixture
def records(curve):
    return curve("a", diagnostics={"error": 0.2}) + curve("b", 1, diagnostics={"error": 0.1})


@pytest.mark.parametrize(
    ("claim", "status", "reason", "measured"),
    [
        ({"method": "a", "value": 37.4, "bpp": 0.5}, "holds", None, 37),
        ({"method": "a", "value": 37.6, "bpp": 0.5}, "fails", "lower", 37),
        ({"method": "a", "value": 36.8, "bpp": 0.5, "tolerance": 0.1}, "fails", "higher", 37),
        ({"method": "a", "value": 35.5}, "holds", None, 35.5),
        ({"method": "a", "value": 41, "bpp": 1, "frame": 2}, "holds", None, 41),
        ({"method": "a", "value": 0.21, "metric": "error"}, "holds", None, 0.2),
        ({"method": "a", "value": 0.3, "metric": "error"}, "fails", "lower", 0.2),
        ({"method": "b", "over": "a", "gain": 1.3}, "holds", None, 1),
        ({"method": "b", "over": "a", "gain": 0.1}, "holds", None, 1),
        ({"method": "b", "over": "a", "gain": 1.4}, "fails", "smaller", 1),
        ({"method": "a", "over": "b", "gain": 0.1, "tolerance": 5}, "fails", "reversed", -1),
        ({"method": "a", "over": "b", "gain": -1}, "holds", None, -1),
        ({"method": "a", "over": "b", "gain": -0.1, "bounded": True}, "fails", "larger", -1),
        ({"method": "a", "over": "b", "gain": -0.9, "bounded": True}, "holds", None, -1),
        ({"method": "a", "over": "b", "gain": 0, "tolerance": 0.5}, "fails", "not equal", -1),
        ({"order": ["b", "a"]}, "holds", None, None),
        ({"order": ["a", "b"]}, "fails", "b > a", None),
        ({"order": ["a", "b"], "metric": "error"}, "holds", None, None),
        ({"order": ["a", "c"]}, "not measured", "no point of c", None),
        ({"order": ["a", "b"], "bpp": 3}, "not measured", "no point of a", None),
        ({"order": ["a", "b"], "metric": "vmaf"}, "not measured", "a has no vmaf", None),
        ({"order": ["a", "b"], "frame": 3}, "not measured", "no psnr_y for frame 3", None),
    ],
)
def test_verdicts(records, claim, status, reason, measured):
    (verdict,) = judge(Run("suite", records, claims=[claim]))
    assert (verdict.status, verdict.reason) == (status, reason)
    assert verdict.measured == pytest.approx(measured)


@pytest.mark.parametrize("change", [{"stand_in": "other"}, {"shortened": True}])
def test_only_gains_and_orderings_are_judged_on_another_clip(records, page, change):
    records = [replace(record, source=replace(record.source, **change)) for record in records]
    claims = [
        {"method": "a", "value": 35.5},
        {"method": "b", "over": "a", "gain": 1},
        {"order": ["a", "b"]},
    ]
    run = Run("suite", records, claims=claims)
    assert [verdict.status for verdict in judge(run)] == ["not judged", "holds", "fails"]
    assert "clips only gains and orderings are judged" in page([run], width=200)


def test_a_skipped_sequence_or_a_failed_point_settles_nothing(records, curve, page):
    records += curve("c", status="failed", metrics={}, error="it broke")
    run = Run("suite", records, claims=[{"order": ["c", "a"]}], skipped={"gone": "fetch gone"})
    assert [(v.sequence, v.status, v.reason) for v in judge(run)] == [
        ("clip", "not measured", "c failed"),
        ("gone", "not measured", "no sequence"),
    ]
    assert "Skipped gone: fetch gone" in page([run])


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("a beats b", "must be a mapping"),
        ({"method": "a", "valeu": 1}, "Did you mean 'value'"),
        ({"method": "a", "gain": 1}, "needs the keys"),
        ({"method": "a", "value": 1, "order": ["a", "b"]}, "needs the keys"),
        ({"method": "a", "value": "high"}, "must be a number"),
        ({"method": "a", "value": float("nan")}, "must be a number"),
        ({"method": ["a"], "value": 1}, "must be one name"),
        ({"order": ["a", "b"], "bounded": "yes"}, "true or false"),
        ({"order": ["a"]}, "two or more"),
        ({"order": ["a", "a"]}, "with itself"),
        ({"order": ["a", "b"], "bpp": 1, "kbps": 1}, "not both"),
        ({"order": ["a", "b"], "bpp": 0}, "above zero"),
        ({"order": ["a", "b"], "tolerance": -1}, "negative"),
        ({"order": ["a", "b"], "frame": 1.5}, "whole number"),
        ({"order": ["a", "b"], "frame": 1, "start": 1}, "only one of the two"),
    ],
)
def test_bad_claims_are_refused(claim, message):
    with pytest.raises(InputError, match=message):
        parse_claim(claim)


def test_a_mean_may_start_at_a_later_frame(records):
    (series,) = (r.per_frame["psnr_y"] for r in records if (r.method, r.bpp) == ("a", 1))
    claim = {"method": "a", "value": 40, "bpp": 1}
    later, beyond = judge(Run("suite", records, claims=[claim | {"start": n} for n in (1, 3)]))
    assert later.measured == pytest.approx((series[1] + series[2]) / 2)
    assert beyond.reason == "no psnr_y for frame 3"


def test_readings_are_shown_beside_a_claim_and_not_counted(records, curve, page):
    records += curve("c", 2, diagnostics={"error": 0.3})
    records += [replace(r, sequence="short") for r in curve("a") + curve("b", 3)]
    readings = {
        "bolder": {"b": "c"},
        "fewer frames": {"clip": "short"},
        "by error": {"psnr_y": "error"},
        "beside the point": {"c": "a"},
    }
    claim = {"method": "b", "over": "a", "gain": 2, "readings": readings}
    run = Run("suite", records, claims=[claim])
    (verdict,) = judge(run)
    assert (verdict.sequence, verdict.status) == ("clip", "fails")
    assert [(name, v.sequence, v.status, round(v.measured, 6)) for name, v in verdict.readings] == [
        ("bolder", "clip", "holds", 2),
        ("fewer frames", "short", "holds", 3),
        ("by error", "clip", "fails", -0.1),
    ]
    text = page([run], width=200)
    assert "or: fewer frames" in text
    assert "In all, fails: 1." in text


def suite_with(readings):
    methods = ["lbs", "intra", {"name": "free", "base": "lbs", "uncounted": "motion"}]
    claim = {"order": ["lbs", "intra"], "readings": readings}
    return {"sequences": "demo", "rates": {"bpp": 1}, "methods": methods, "claims": [claim]}


def test_a_method_may_leave_out_other_bits_than_its_suite():
    suite = load_suite(suite_with({"free motion": {"lbs": "free"}}) | {"uncounted": "header"})
    assert [point.uncounted for point in suite.points] == [("header",), ("header",), ("motion",)]
    assert suite.claims[0]["readings"] == {"free motion": {"lbs": "free"}}


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        (["free"], "give each reading a name"),
        ({"x": "free"}, "which names of the claim it replaces"),
        ({"x": {"lbs": ["free"]}}, "must be one name"),
        ({"x": {"lbs": "intra"}}, "with itself under 'x'"),
        ({"x": {"lbs": "fre"}}, "no method 'fre'. Did you mean 'free'"),
        ({"x": {"lsb": "free"}}, "no method, sequence or metric 'lsb'"),
        ({"x": {"demo": "free"}}, "no sequence 'free'"),
    ],
)
def test_bad_readings_are_refused(readings, message):
    with pytest.raises(InputError, match=message):
        load_suite(suite_with(readings))


def test_a_claim_on_a_set_is_made_on_each_member(records):
    records += [replace(record, sequence=name) for record in records for name in ("two", "other")]
    claims = [{"order": ["b", "a"], "sequence": "both"}]
    verdicts = judge(Run("suite", records, claims=claims, sets={"both": ["clip", "two"]}))
    assert [(v.sequence, v.status) for v in verdicts] == [("clip", "holds"), ("two", "holds")]


def test_a_tiny_gain_shows_the_sign_that_decides_it(curve, page):
    claims = [{"method": "b", "over": "a", "gain": 0.1}]
    assert "-0.002" in page([Run("suite", curve("a") + curve("b", -0.002), claims=claims)])
