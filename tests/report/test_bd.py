import warnings

import numpy as np
import pytest

import wavebench
from wavebench.errors import InputError
from wavebench.report import analyse, bd_delta
from wavebench.report.figures.compare import compare
from wavebench.results import Record, Run

LINE = [(1, 30), (2, 33), (4, 36), (8, 39)]


def test_pchip_gives_the_figure_of_vmafs_tests():
    anchor = [
        (40433.8848, 37.5761),
        (7622.7456, 35.3756),
        (2394.488, 33.8977),
        (1017.6184, 32.0603),
    ]
    test = [(40370.12, 37.5982), (7587.0024, 35.4025), (2390.0944, 33.9194), (1017.0984, 32.0822)]
    assert bd_delta(anchor, test).rate_percent == pytest.approx(-1.87798, abs=1e-5)


def test_cubic_gives_the_example_of_vceg_m33():
    anchor = [(90.33, 27.95), (181.03, 31.17), (332.99, 34.44), (547.79, 38.11)]
    test = [(127.1719, 29.9286), (186.14, 32.4165), (307.2924, 34.7013), (481.5588, 37.4561)]
    delta = bd_delta(anchor, test, "cubic")
    assert delta.rate_percent == pytest.approx(-13.26177, abs=1e-5)
    assert delta.quality_delta == pytest.approx(0.80071, abs=1e-5)


@pytest.mark.parametrize("interpolation", ["pchip", "akima", "cubic"])
def test_matches_the_bjontegaard_package(interpolation):
    oracle = pytest.importorskip("bjontegaard")
    random = np.random.default_rng(5)
    compared = 0
    for _ in range(100):
        counts = random.integers(4 if interpolation == "cubic" else 2, 8, size=2)
        a, b = (
            (
                np.exp(np.cumsum(random.uniform(0.1, 1, n))),
                30 + np.cumsum(random.uniform(0.2, 4, n)),
            )
            for n in counts
        )
        delta = bd_delta(zip(*a, strict=True), zip(*b, strict=True), interpolation)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            rate = oracle.bd_rate(*a, *b, interpolation, require_matching_points=False)
            psnr = oracle.bd_psnr(*a, *b, interpolation, require_matching_points=False)
        for mine, theirs in ((delta.rate_percent, rate), (delta.quality_delta, psnr)):
            assert mine == (None if np.isnan(theirs) else pytest.approx(theirs, rel=1e-6, abs=1e-6))
            compared += mine is not None
    assert compared > 150


def test_a_saturating_curve_stays_sane_by_default():
    anchor = [(5012.39, 99.97751), (4012.23, 99.91607), (3014.7, 99.51432), (2014.65, 96.622)]
    test = [(5096.02, 99.98146), (4000.03, 99.94996), (3067.89, 99.66744), (2054.35, 97.1181)]
    assert bd_delta(anchor, test).rate_percent == pytest.approx(-3.1, abs=0.05)
    assert bd_delta(anchor, test, "cubic").rate_percent == pytest.approx(100421, rel=1e-3)


@pytest.mark.parametrize(
    ("test", "reason"),
    [
        ([(1, 30), (2, 34), (4, 33), (8, 39)], "the curve is not monotonic"),
        ([(1, 33), (2, 33)], "the curve is not monotonic"),
        ([(1, 39), (2, 33)], "quality does not rise from rate 1 to 2"),
        ([(1, 100), (2, 100)], "has no points once its lossless and capped points are left out"),
        ([(1, 30), (1, 31), (2, 33)], "two qualities at rate 1"),
        ([(16, 42), (32, 45)], "do not overlap in quality or rate"),
        ([(8, 39), (16, 42)], "do not overlap in quality or rate"),
        ([(2, 33)], "the curve has a single point"),
        ([(2, 33), (2, 33)], "the curve has a single point"),
        ([(0, 20), (2, 33)], "rate of zero"),
        ([(1, 30), (2, float("nan"))], "not finite"),
    ],
)
def test_no_figure_comes_with_a_reason(test, reason):
    delta = bd_delta(LINE, test)
    assert (delta.rate_percent, delta.quality_delta) == (None, None)
    assert reason in delta.reason


def test_the_reason_blames_the_anchor_when_it_is_at_fault():
    assert bd_delta(LINE[:1], LINE).reason == "the anchor has a single point"
    assert "cubic fit needs four" in bd_delta(LINE[:3], LINE, "cubic").reason


def test_curves_that_share_only_their_rates_still_have_a_difference_in_quality():
    delta = bd_delta(LINE, [(rate, psnr + 10) for rate, psnr in LINE])
    assert (delta.rate_percent, delta.quality_delta) == (None, pytest.approx(10))
    assert delta.reason == "the curves do not overlap in quality"


def test_small_overlap_keeps_its_figure_and_is_flagged():
    delta = bd_delta(LINE, [(rate, psnr + 6) for rate, psnr in reversed(LINE)])
    assert (delta.rate_percent, delta.overlap) == pytest.approx((-75, 3 / 15))
    assert delta.small_overlap
    assert not bd_delta(LINE, LINE).small_overlap


def test_an_unknown_interpolation_is_refused():
    with pytest.raises(InputError, match="Did you mean 'akima'"):
        bd_delta(LINE, LINE, "akina")


def ladder(qualities, factor=1.0, tail=1.3):
    """Four points at ``factor`` times the anchor's rate, and any further ones at ``tail`` times."""
    return [(2**i * (factor if i < 4 else tail), quality) for i, quality in enumerate(qualities)]


def run_of(**curves):
    records = [
        Record("s", name, bpp=rate, metrics=metrics)
        for name, curve in curves.items()
        for rate, metrics in curve
    ]
    return Run("run", records)


@pytest.mark.parametrize(
    ("metric", "qualities"),
    [
        *(("psnr_y", [30, 33, 36, 39, top]) for top in (float("inf"), 99.99, 100, 999.99, 60, 72)),
        ("psnr_y", [30, 33, 36, 39, 60, 60, float("inf")]),
        ("psnr_y", [30, 33, 36, 39, 80, 80]),
        ("vmaf", [68, 83, 93, 98, 100]),
        ("vmaf", [68, 83, 93, 96, 97.43, 97.43]),
        ("vmaf_neg", [68, 83, 93, 99.8, 99.7, 99.9]),
        ("ms_ssim", [0.9, 0.95, 0.98, 0.99, 1]),
        ("lpips", [0.3, 0.2, 0.15, 0.1]),
        ("dists", [0.3, 0.2, 0.15, 0.1, 0]),
        ("a_new_distance", [9, 7, 4, 3]),
        ("mse", [-9, -7, -4, -3]),
        ("", [68, 83, 93, 98, 100, 100]),
    ],
)
def test_only_points_whose_quality_follows_their_rate_are_fitted(metric, qualities):
    delta = bd_delta(ladder(qualities, tail=1), ladder(qualities, 0.9), metric=metric)
    assert delta.rate_percent == pytest.approx(-10)
    assert delta.left_out == 2 * (len(qualities) - 4)
    assert (delta.quality_delta > 0) == (qualities[1] > qualities[0])


@pytest.mark.parametrize(
    ("metric", "qualities"),
    [("psnr_y", [39, 36, 33, 30]), ("psnr_y", [30, 33, 36, 36]), ("vmaf", [60, 80, 79, 99])],
)
def test_a_fault_is_not_taken_for_saturation(metric, qualities):
    assert "not monotonic" in bd_delta(ladder(qualities), ladder(qualities), metric=metric).reason


def test_a_lossless_point_stays_out_whatever_the_metric_and_is_noted():
    scores = [{"psnr_y": 30 + i, "vmaf": 60 + i} for i in range(4)] + [{"psnr_y": 100, "vmaf": 97}]
    run = run_of(old=ladder(scores, tail=1), new=ladder(scores, 0.9))
    (report,) = analyse([run], metric="vmaf")
    assert report.deltas["s", "new"].rate_percent == pytest.approx(-10)
    assert "left out of the BD figures of new on s" in report.notes[0]


def test_less_of_a_falling_metric_ranks_first_and_is_no_regression():
    worse, good = ([(1, {"lpips": value}), (2, {"lpips": value - 0.1})] for value in (0.9, 0.3))
    (report,) = analyse([run_of(worse=worse, good=good)])
    assert [standing.method for standing in report.standings] == ["good", "worse"]
    assert not compare([run_of(m=worse)], [run_of(m=good)], limit=0).regressions
    assert compare([run_of(m=good)], [run_of(m=worse)], limit=0).regressions


def test_an_ssim_can_be_fitted_in_decibels():
    old, new = ([(r, {"ms_ssim": 1 - e / r}) for r in (1, 2, 4, 8)] for e in (0.1, 0.05))
    delta = analyse([run_of(old=old, new=new)], metric="MS-SSIM-dB")[0].deltas["s", "new"]
    assert (delta.rate_percent, delta.quality_delta) == pytest.approx((-50, 3.0103), abs=1e-4)


def test_arrays_give_the_figures_of_a_report():
    rates, psnr = np.array(LINE).T
    assert wavebench.bd_rate(rates, psnr, rates[::-1] / 2, psnr[::-1]) == pytest.approx(-50)
    assert wavebench.bd_quality(rates, psnr, list(rates / 2), psnr) == pytest.approx(3)
    with pytest.warns(UserWarning, match="left out: 1"):
        assert wavebench.bd_rate([*rates, 99], [*psnr, np.inf], rates, psnr) == 0


@pytest.mark.parametrize(
    ("rates", "quality", "message"),
    [
        ([1, 2], [30], "rates has 2 values, but quality has 1"),
        ([1, 2], [50, 53], "no BD-rate: the curves do not overlap in quality"),
        ([[1, 2]], [30], "flat lists of numbers"),
    ],
)
def test_arrays_that_give_no_figure_raise_the_reason(rates, quality, message):
    with pytest.raises(InputError, match=message):
        wavebench.bd_rate(*zip(*LINE, strict=True), rates, quality)
