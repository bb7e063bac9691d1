import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import plain_layer
from wavebench.toolkit import convolution
from wavebench.toolkit.convolution import CHANNELS, LARGEST, winograd


def assert_matches(source, weights, bias):
    rows, cols, depth = source.shape
    padded, limits = convolution.new_map(rows, cols, depth), (-LARGEST, LARGEST)
    padded[1:-1, 1 : cols + 1] = source
    rounded = (bias + 1024).astype(np.int32)
    found = convolution.layer(padded, cols, convolution.packed(weights), rounded, limits, False)
    expected = convolution.new_map(rows, cols, CHANNELS)
    expected[1:-1, 1 : cols + 1] = plain_layer(source, weights, bias).clip(*limits)
    np.testing.assert_array_equal(found, expected)


@given(
    st.tuples(st.integers(1, 7), st.integers(1, 40), st.sampled_from([2, 8, 16, 22, 32])),
    st.sampled_from([300, 8191, 32767]),
    st.sampled_from([60, 3000, 32767]),
)
def test_a_layer_matches_its_twin(shape, size, weight):
    rng = np.random.default_rng(shape)
    source = rng.integers(-300, 300, shape)
    source[rng.integers(len(source))] = rng.integers(-size, size + 1, shape[1:])
    weights = rng.integers(-weight, weight + 1, (CHANNELS, shape[2], 3, 3))
    assert_matches(source, weights, rng.integers(-(1 << 20), 1 << 20, CHANNELS))


@pytest.mark.parametrize("weight", [1, 500, -3600])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_quick_way_is_exact_up_to_its_limit_and_left_beyond_it(weight, sign):
    weights = np.full((CHANNELS, 16, 3, 3), weight)
    limit = convolution.packed(weights)[-1:]
    for size, exact in ((int(limit[0]), True), (int(limit[0]) + 1, False)):
        source = np.full((5, 6, 16), sign * size, np.int16)
        assert winograd.is_exact(source, limit) == exact
        # The bias brings the largest sums back within the limits, where an overflow would show.
        assert_matches(source, weights, np.full(CHANNELS, -sign * size * weight * 16 * 9))
