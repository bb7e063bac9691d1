import numpy as np
import pytest

from support import mean_psnr, panning_clip, psnr, round_trip
from wavebench import codec
from wavebench.api import BudgetError, InputError
from wavebench.toolkit import dwt
from wavebench_plugins.schemes.inband import Ladder


def lowpass(samples, times):
    return dwt(samples.astype(np.float32), levels=times).bands[0] / 2**times


@pytest.mark.parametrize("reduce", [1, 2, 3, 5])
def test_a_smaller_picture_is_the_lowpass_band_of_the_full_one_in_every_frame(reduce):
    clip = panning_clip(67, 50, frames=12, chroma="420")
    encoded, frames = round_trip(clip, "lbs-inband", bpp=0.8)
    small = codec.decode(encoded.data, reduce=reduce)
    assert (small.format.width, small.format.height) == (-(-67 >> reduce), -(-50 >> reduce))
    for whole, part in zip(frames, small, strict=True):
        for full_plane, small_plane in zip(whole, part, strict=True):
            assert abs(lowpass(full_plane, reduce) - small_plane).max() < 1.3  # Both are rounded.


@pytest.mark.parametrize(
    "stages", [{}, {"estimator": "mesh", "predictor": "rwmh"}, {"estimator": "rwmh-refined"}]
)
def test_a_reduced_decoder_holds_the_encoders_references_bit_for_bit(monkeypatch, stages):
    held, reconstruct = [], Ladder.reconstruct

    def spy(ladder, *arguments):
        reconstruct(ladder, *arguments)
        held.append({rung: p.luma.samples.tobytes() for rung, p in ladder.references.items()})

    monkeypatch.setattr(Ladder, "reconstruct", spy)
    recipe = codec.resolve({"base": "lbs-inband", **stages})
    data = codec.encode(panning_clip(64, 48, frames=5), recipe, codec.Rate("bpp", 1)).data
    list(codec.decode(data, reduce=1))
    assert held[5:] == [{rung: references[rung] for rung in (1, 2)} for references in held[:5]]


def test_every_level_follows_a_shift_of_single_pixels():
    clip = panning_clip(128, 96, frames=4, shift=(3, -5))
    moving, still = (
        round_trip(clip, {"base": "lbs-inband", "estimator.search": search}, bpp=1.5)
        for search in (15, 0)
    )
    assert moving[0].diagnostics["prediction_psnr"] > still[0].diagnostics["prediction_psnr"] + 6
    assert mean_psnr(clip, moving[1]) > mean_psnr(clip, still[1]) + 3


def test_the_first_frame_can_take_a_larger_share():
    clip = panning_clip(64, 48, frames=4)
    equal, larger = (
        psnr(
            clip.frame(0)[0],
            round_trip(clip, {"base": "lbs-inband", "scheme.first_frame_share": s}, 1)[1][0][0],
        )
        for s in (1, 4)
    )
    assert larger > equal + 3


def test_a_low_rate_drops_the_finer_motion_and_the_lowest_is_named():
    clip, recipe = panning_clip(128, 96, frames=3), codec.resolve("lbs-inband")
    with pytest.raises(BudgetError) as caught:
        codec.encode(clip, recipe, codec.Rate("bpp", 0.001))
    for spare in (0, 40):
        size = caught.value.needed + spare
        encoded, _ = round_trip(clip, "lbs-inband", 8 * (size + 0.5) / (128 * 96 * 3))
        assert len(encoded.data) <= size
        assert encoded.diagnostics["motion_fallback_frames"] == 2


def test_other_hybrid_streams_refuse_a_smaller_size():
    with pytest.raises(InputError, match="in-band"):
        codec.decode(round_trip(panning_clip(), "lbs")[0].data, reduce=1)
