from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import mean_psnr, plain_layer, round_trip_at_qp
from wavebench.toolkit import convolution
from wavebench.toolkit.convolution import LARGEST
from wavebench.video import MemoryClip, SequenceSpec, open_sequence
from wavebench_plugins.filters.neural import network


@given(st.integers(1, 12), st.integers(1, 12), st.sampled_from([300, LARGEST]))
def test_the_network_matches_its_twin(rows, cols, size):
    stored, one, facts = network.weights(), network.ONE, np.array([-7, 16, 0])
    source = np.random.default_rng(rows).integers(-size, size, (rows, cols, network.INPUTS))
    features = convolution.new_map(rows, cols, network.INPUTS)
    features[1:-1, 1 : cols + 1] = source
    biases = stored["biases"].astype(np.int64) * one
    first_bias = biases[0] + stored["traits"] @ facts * (one // 16)
    source = plain_layer(source, stored["first"][0], first_bias).clip(-one, one)
    for layer, bias in zip(stored["middle"], biases[1:], strict=True):
        source = np.minimum(source + plain_layer(source, layer, bias).clip(0, LARGEST), LARGEST)
    expected = plain_layer(source, stored["last"], 0).clip(-LARGEST, LARGEST)
    np.testing.assert_array_equal(network.run(features, cols, facts), expected)


@pytest.mark.parametrize("settings", [{}, {"twice": True}])
def test_it_restores_more_than_the_wiener_filter_in_every_plane(settings):
    clip = open_sequence(SequenceSpec("demo", frames=1))
    filters = "wiener", [{"name": "neural", **settings}, "wiener"]
    plain, restored = (
        round_trip_at_qp(clip, {"base": "tuned-intra", "loop_filter": each}, 34)[1]
        for each in filters
    )
    assert all(mean_psnr(clip, restored, p) > mean_psnr(clip, plain, p) + 0.03 for p in range(3))


def test_a_deeper_picture_gains_as_much():
    def gain(clip):
        with_it, without = (
            round_trip_at_qp(clip, {"base": "tuned-intra", "loop_filter": stage}, 34)[1]
            for stage in ("neural", None)
        )
        return mean_psnr(clip, with_it) - mean_psnr(clip, without)

    clip = open_sequence(SequenceSpec("demo", frames=1, luma=True))
    deep = MemoryClip(replace(clip.format, bit_depth=12), [(clip.frame(0)[0] * np.uint16(16),)])
    assert gain(deep) == pytest.approx(gain(clip), abs=0.03)
    assert gain(clip) > 0.1
