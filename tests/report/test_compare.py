import pytest

from wavebench.errors import InputError
from wavebench.report.figures.compare import compare, describe
from wavebench.report.views.document import Notes, Table
from wavebench.results.record import Run


def changed(old, new, limit=1.0):
    comparison = compare([Run("old", old)], [Run("new", new)], limit=limit)
    return comparison.changes[-1], bool(comparison.regressions)


def test_equal_results_pass_even_a_limit_of_zero(curve):
    change, failed = changed(curve("a"), curve("a", encode_seconds=1.0), limit=0)
    assert (change.status, change.encode_ratio, failed) == ("same", 2, False)


@pytest.mark.parametrize("rates", [[0.25, 0.5, 1.0], [0.5]])
def test_the_gate_is_on_bd_rate_or_its_estimate(curve, rates):
    old, new = curve("a", rates=rates), curve("a", -0.3, rates=rates)
    change, failed = changed(old, new, limit=7)
    assert change.rate_percent == pytest.approx(7.177, abs=1e-3)
    assert (change.estimated, failed) == (len(rates) == 1, True)
    assert not changed(old, new, limit=7.2)[1]
    assert not changed(new, old, limit=0)[1]


@pytest.mark.parametrize(
    ("change", "status", "reason"),
    [
        (
            {"status": "failed", "metrics": {}, "error": "crash"},
            "broken",
            "failed at 0.125 bpp: crash",
        ),
        ({"status": "unavailable", "metrics": {}}, "broken", "unavailable at 0.125 bpp"),
        ({"frames": 5}, "incomparable", "10 frames, now 5 frames"),
        ({"rates": []}, "removed", None),
    ],
)
def test_a_curve_that_is_lost_fails_the_gate(curve, change, status, reason):
    old, new = curve("b") + curve("a"), curve("b") + curve("a", **change)
    found, failed = changed(old, new, limit=1000)
    assert (found.status, found.reason, failed) == (status, reason, True)
    assert not changed(old, new, limit=None)[1]


def test_a_new_curve_or_an_old_failure_is_no_regression(curve):
    broken = curve("c", status="failed", metrics={})
    change, failed = changed(curve("a") + broken, curve("a") + broken + curve("b"))
    assert (change.status, failed) == ("added", False)


def test_a_changed_recipe_is_named(curve):
    new = curve("a", 1, recipe={"scheme": {"name": "hybrid", "references": 2}})
    assert changed(curve("a"), new)[0].reason == "scheme.references unset to 2"


def test_results_with_nothing_in_common_are_refused(curve):
    with pytest.raises(InputError, match="in common"):
        changed(curve("a"), curve("b"))


def test_a_set_is_one_table_and_one_bad_member_fails_it(curve):
    def run(loss):
        curves = (curve("a", loss * (i == 0), f"k{i}", set="kodak") for i in range(20))
        return [Run("suite", [record for one in curves for record in one])]

    comparison = compare(run(0), run(-3), limit=10)
    blocks = list(describe(comparison, "old", "new"))
    (table,) = (block for block in blocks if isinstance(block, Table))
    assert [cell.text for cell in table.rows[0][:3]] == ["a", "1 REGRESSED, 19 same", "+5.00%"]
    assert isinstance(blocks[-1], Notes)
    assert "Failed by 1 curve" in blocks[-1].lines[-1]
    assert sum(isinstance(b, Table) for b in describe(comparison, "old", "new", members=True)) == 20
