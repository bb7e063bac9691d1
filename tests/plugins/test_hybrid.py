import re

import numpy as np
import pytest

from support import mean_psnr, panning_clip, round_trip
from wavebench import codec
from wavebench.api import BudgetError
from wavebench.video import MemoryClip

METHODS = ["intra", "spatial-block", "lbs", "rwmh", "rwmh-lt"]


def frame_bytes(encoded):
    return [sum(bits.values()) // 8 for bits in codec.parse(encoded.data).frame_bits()]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("control", ["equal", "constant-quality"])
def test_the_budget_is_kept_and_used(method, control):
    clip = panning_clip(64, 48, 5, "420")
    encoded, _ = round_trip(clip, {"base": method, "scheme.rate_control": control}, 0.8)
    budget = 0.8 * 64 * 48 * 5 / 8
    assert 0.99 * budget <= len(encoded.data) <= budget


def test_frames_get_equal_bits_unless_the_first_is_given_more():
    clip = panning_clip(64, 48, 5)
    first, *others = frame_bytes(round_trip(clip, "spatial-block", 1)[0])
    assert max(others) - min(others) <= 2
    spec = {"base": "spatial-block", "scheme.first_frame_share": 4}
    encoded, _ = round_trip(clip, spec, 1)
    larger, *others = frame_bytes(encoded)
    header = len(encoded.data) - len(codec.parse(encoded.data).body)
    assert larger > first
    assert larger - header == pytest.approx(4 * others[0], abs=8)


@pytest.mark.parametrize("method", METHODS[1:])
def test_prediction_beats_intra_on_a_pan(method):
    clip = panning_clip(96, 64, 6)
    gain = [mean_psnr(clip, round_trip(clip, name, 0.6)[1]) for name in (method, "intra")]
    assert gain[0] > gain[1] + 2


def test_a_high_rate_gives_the_exact_picture():
    clip = panning_clip(24, 20, 3, "420", 10)
    assert mean_psnr(clip, round_trip(clip, "rwmh", 60)[1]) == 100


def test_motion_that_does_not_fit_is_dropped_and_recorded():
    clip = panning_clip(128, 96, 8)
    encoded, _ = round_trip(clip, {"base": "fs-bma", "estimator.block": 4}, 0.04)
    assert encoded.diagnostics["motion_fallback_frames"] == 7
    assert len(encoded.data) <= 0.04 * 128 * 96


def test_the_lowest_rate_that_an_error_names_works():
    clip = panning_clip(48, 32, 4, "420")
    with pytest.raises(BudgetError, match="lowest rate that works") as caught:
        round_trip(clip, "rwmh-lt", 0.001)
    least = float(re.search(r"works is ([\d.]+) bpp", str(caught.value))[1])
    assert len(round_trip(clip, "rwmh-lt", least)[1]) == 4


def test_diagnostics_measure_the_search_and_the_prediction():
    class Known(MemoryClip):
        def true_motion(self, current, reference):
            return np.float32([1, 2])[:, None, None] * np.ones((2, 256, 256), np.float32)

    pan = panning_clip(256, 256, 2)
    spec = {"base": "fs-bma", "scheme.open_loop_psnr": True}
    diagnostics = round_trip(Known(pan.format, list(pan)), spec, 1)[0].diagnostics
    assert diagnostics["differences"] == 18_939_904
    assert diagnostics["endpoint_error"] < 0.2
    assert diagnostics["open_loop_prediction_psnr"] > diagnostics["prediction_psnr"] > 25


def test_the_loop_filter_raises_quality_within_the_budget():
    clip = panning_clip(192, 128, 4)
    plain, filtered = (
        round_trip(clip, {"base": "spatial-block", "scheme.loop_filter": on}, 0.5) for on in (0, 1)
    )
    assert len(filtered[0].data) <= 0.5 * 192 * 128 * 4 / 8
    assert mean_psnr(clip, filtered[1]) > mean_psnr(clip, plain[1])


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        ({"base": "intra", "estimator": "block"}, "both an estimator and a predictor"),
        ({"base": "lbs", "transform": "rdwt"}, "critically sampled"),
        ({"base": "lbs", "estimator.block": 12}, "multiple of 8"),
    ],
)
def test_recipes_that_cannot_work_are_refused(spec, reason):
    with pytest.raises(codec.RecipeError, match=reason):
        codec.resolve(spec)
