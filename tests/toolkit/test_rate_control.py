import numpy as np
import pytest

from support import mean_psnr, panning_clip, psnr, round_trip
from wavebench import codec
from wavebench.errors import InputError
from wavebench.toolkit.loops.closed_loop import corrected
from wavebench.video import MemoryClip, SequenceSpec, open_sequence

STEADY = {"scheme.rate_control": "constant-quality"}


def share_used(encoded, clip, bpp):
    return codec.bpp(len(encoded.data), clip.format, len(clip)) / bpp


@pytest.mark.parametrize("method", ["intra", "lbs", "lbs-inband", "mrme", "odwt-vq", "rwtm"])
@pytest.mark.parametrize(("frames", "bpp"), [(1, 2), (2, 1), (9, 0.3), (9, 3)])
def test_constant_quality_lands_on_the_budget(method, frames, bpp):
    clip = panning_clip(80, 48, frames, "420")
    encoded, _ = round_trip(clip, {"base": method, **STEADY}, bpp)
    assert 0.99 <= share_used(encoded, clip, bpp) <= 1


@pytest.mark.parametrize("method", ["spatial-block", "lbs-inband"])
def test_constant_quality_beats_equal_bits_and_is_steadier(method):
    clip = open_sequence(SequenceSpec("demo", frames=8, luma=True))
    equal, steady = (
        [psnr(a[0], b[0]) for a, b in zip(clip, round_trip(clip, spec, 0.4)[1], strict=True)]
        for spec in (method, {"base": method, **STEADY})
    )
    assert np.mean(steady) > np.mean(equal) + 0.1
    assert min(steady) > min(equal) + 1


def test_a_first_share_is_refused_with_constant_quality():
    with pytest.raises(InputError, match="first_frame_share applies only"):
        codec.resolve({"base": "lbs-inband", "scheme.first_frame_share": 2, **STEADY})


@pytest.mark.parametrize("method", ["spatial-block", "lbs-inband"])
def test_bytes_that_a_black_ending_cannot_use_go_to_the_earlier_frames(method):
    start = panning_clip(64, 48, 3)
    clip = MemoryClip(start.format, [*start, *[(np.zeros((48, 64), np.uint8),)] * 12])
    encoded, frames = round_trip(clip, method, 1.5)
    assert 0.99 <= share_used(encoded, clip, 1.5) <= 1 or mean_psnr(clip, frames) == 100
    assert mean_psnr(start, frames[:3]) > mean_psnr(start, round_trip(start, method, 1.5)[1]) + 1


@pytest.mark.parametrize("shape", [(1, 1), (7, 19), (16, 32)])
def test_a_corrected_plane_matches_its_twin(shape):
    a, b = np.random.default_rng(0).normal(60, 200, (2, *shape)).astype(np.float32)
    np.testing.assert_array_equal(corrected(a, b, 255), (a + b).clip(0, 255))
