"""On a few frames one miss is much of the budget, yet more bits must still give more quality."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from golden_streams import builtins
from support import mean_psnr, round_trip
from wavebench import codec
from wavebench.video import MemoryClip, SequenceSpec, open_sequence

RECIPES = {method.name: codec.resolve(method.name) for method in builtins("method")}
METHODS = [name for name, recipe in RECIPES.items() if recipe.scheme.keeps_budget]
STEERED = [
    {"base": "tuned-low-delay"},
    {"base": "tuned-random-access"},
    {"base": "spatial-obmc", "scheme.rate_control": "constant-quality"},
]


@cache
def window(frames, corner=96):
    clip = open_sequence(SequenceSpec("demo", luma=True))
    clip, format = [clip.frame(15 - abs(15 - index)) for index in range(frames)], clip.format
    cut = [(frame[0][corner : corner + 48, corner : corner + 64].copy(),) for frame in clip]
    return MemoryClip(replace(format, width=64, height=48), cut)


def assert_rises(clip, spec, rates):
    coded = (round_trip(clip, spec, rate, uncounted=["header"])[1] for rate in rates)
    qualities = [mean_psnr(clip, frames) for frames in coded]
    assert all(low < high for low, high in pairwise(qualities)), qualities


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=3)
@given(frames=st.integers(1, 20), rate=st.floats(0.4, 1))
def test_quality_rises_with_the_rate(method, frames, rate):
    assert_rises(window(frames), method, (rate, 1.6 * rate))


@pytest.mark.parametrize("spec", STEERED, ids=lambda spec: spec["base"])
@settings(max_examples=8)
@given(frames=st.integers(1, 20), rate=st.floats(0.12, 1), corner=st.integers(0, 128))
@example(frames=2, rate=0.15, corner=96)
def test_it_does_so_in_small_steps_where_a_pass_is_steered(spec, frames, rate, corner):
    assert_rises(window(frames, corner), spec, [rate * 1.25**n for n in range(3)])


def test_late_frames_do_not_starve(real_video):
    clip = open_sequence(SequenceSpec(real_video("coastguard21_cif.y4m"), frames=5))
    low, high = (round_trip(clip, "tuned-random-access", rate) for rate in (0.125, 0.2))
    assert mean_psnr(clip, high[1]) > mean_psnr(clip, low[1]) + 1.5
    assert "motion_fallback_frames" not in high[0].diagnostics
