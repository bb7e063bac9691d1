import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from twins import plain_match
from wavebench.api import block_grid
from wavebench.toolkit.motion.subband_search import match_band


@settings(max_examples=40)
@given(
    shape=st.tuples(st.integers(1, 12), st.sampled_from([1, 7, 22, 70])),
    side=st.sampled_from([2, 3, 8]),
    pitches=st.sampled_from([(1, 1), (2, 1), (2, 2), (4, 4)]),
    count=st.sampled_from([1, 4, 9]),
    guided=st.booleans(),
    penalty=st.sampled_from([0, 2]),
    seed=st.integers(0, 99),
)
def test_the_search_matches_its_twin(shape, side, pitches, count, guided, penalty, seed):
    rng, (step, stride) = np.random.default_rng(seed), pitches
    source, current = rng.integers(0, 6, (2, *shape)).astype(np.float32)
    grid = (0, step // 2, step)
    band, blocks = current[::step, step // 2 :: step], block_grid(shape, (side * step,) * 2)
    centres, guesses = rng.integers(-4, 5, (2, *blocks, 2))
    steps = range(-3 * stride, (count - 3) * stride, stride)
    arguments = band, source, side, centres, steps, guesses if guided else None, penalty, grid
    vectors, differences = match_band(*arguments)
    np.testing.assert_array_equal(vectors, plain_match(*arguments))
    assert differences == band.size * count**2


def test_blocks_that_do_not_cover_the_band_are_refused():
    with pytest.raises(ValueError, match="cannot search"):
        match_band(np.zeros((9, 9)), np.zeros((9, 9)), 4, np.zeros((2, 2, 2), int), range(3))
