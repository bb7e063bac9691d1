import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import mean_psnr, panning_clip, round_trip, texture
from wavebench import codec
from wavebench.errors import InputError
from wavebench.toolkit import dwt
from wavebench.video import MemoryClip
from wavebench_plugins.coders.spiht import Spiht
from wavebench_plugins.papers.spiht3d import temporal


@given(st.integers(1, 33), st.sampled_from(["haar", "5/3", "9/7"]))
def test_the_transform_in_time_inverts_and_its_trees_reach_the_lowpass(frames, wavelet):
    original = np.random.default_rng(frames).normal(size=frames)
    signal = original.copy()

    def lift(frame, near, weight):
        signal[frame] += weight * signal[near].sum()

    for stride in temporal.strides(frames):
        temporal.analyse(lift, stride, frames, wavelet)
    temporal.synthesise(lift, frames, wavelet)
    np.testing.assert_allclose(signal, original, atol=1e-9)
    order = temporal.coarsest_first(frames)
    assert sorted(order) == list(range(frames))
    assert all(order.index(temporal.parent(f, frames)) < order.index(f) for f in order[1:])


def test_trees_through_time_pass_over_empty_subbands_in_one_test():
    picture = texture((64, 64))
    pyramids = [dwt(picture * (index == 0)) for index in range(16)]
    coder = Spiht(arithmetic=False)
    apart, joined = (
        len(each.code(pyramids, 1 << 20, 64.0)[0])
        for each in (coder, coder.linked([-1, *(index // 2 for index in range(1, 16))]))
    )
    assert joined < 0.7 * apart


@pytest.mark.parametrize("method", ["spiht3d", "mc-spiht3d"])
@pytest.mark.parametrize("frames", [1, 7, 17])
def test_a_high_rate_is_exact(method, frames):
    clip = panning_clip(35, 21, frames, "420")
    assert mean_psnr(clip, round_trip(clip, method, 40)[1]) == 100


def test_motion_pays_on_a_pan():
    clip = panning_clip(96, 64, 8, shift=(2, 3))
    plain, moved = (mean_psnr(clip, round_trip(clip, m, 0.5)[1]) for m in ("spiht3d", "mc-spiht3d"))
    assert moved > plain + 2


@pytest.mark.parametrize("method", ["spiht3d", "mc-spiht3d"])
def test_a_stream_cut_to_a_lower_rate_is_as_good_as_one_coded_for_it(method):
    clip = panning_clip(64, 48, 20)
    cut = codec.decode(round_trip(clip, method, 2)[0].data, rate=codec.Rate("bpp", 1))
    direct = mean_psnr(clip, round_trip(clip, method, 1)[1])
    assert mean_psnr(clip, cut) == pytest.approx(direct, abs=0.15)


def test_a_long_flat_clip_has_a_packet_for_every_frame():
    format = panning_clip(16, 16).format
    clip = MemoryClip(format, [(np.full((16, 16), 128, np.uint8),)] * 40)
    encoded, frames = round_trip(clip, "spiht3d", 1)
    assert [packet.frame for packet in codec.parse(encoded.data).packets()] == list(range(40))
    assert mean_psnr(clip, frames) == 100


def test_the_9_7_filter_refuses_motion():
    with pytest.raises(InputError, match="can follow motion"):
        codec.resolve({"base": "mc-spiht3d", "scheme.filter": "9/7"})
