from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavebench.api import StreamError
from wavebench.toolkit import read_vectors, write_vectors


@given(st.sampled_from([0, 8, 15, 16, 256]), st.sampled_from([1, 2, 4, 8]), st.integers(1, 40))
def test_vectors_survive_their_coding(search, precision, count):
    reach = search * precision
    vectors = np.random.default_rng(count).integers(-reach, reach + 1, (count, 3, 2)) / precision
    vectors[0, :2] = [(search, -search), (-search, search)]
    data = write_vectors(vectors, search, precision)
    np.testing.assert_array_equal(read_vectors(data, (count, 3), search, precision), vectors)


@pytest.mark.parametrize("precision", [1, 2, 4])
def test_lengths_are_those_of_h261(precision):
    vectors = np.random.default_rng(0).integers(-15, 16, (500, 2))
    steps = abs((np.diff(vectors, axis=0, prepend=0) + 16) % 32 - 16)
    lengths = np.array([1, 3, 4, 5, 7, 8, 10, 11])[np.searchsorted([0, 1, 2, 3, 4, 7, 10], steps)]
    bits = lengths.sum() + vectors.size * int(np.log2(precision))
    assert len(write_vectors(vectors, 15, precision)) == -(-bits // 8)


@pytest.mark.parametrize("vector", [(16, 0), (0.5, 0), (np.nan, 0)])
def test_vectors_that_cannot_be_coded_are_refused(vector):
    with pytest.raises(ValueError, match="multiples of 1/1 from -15 to 15"):
        write_vectors(np.array([vector]), 15)


@given(st.binary(max_size=6))
def test_damaged_vectors_are_refused_or_in_range(data):
    with suppress(StreamError):
        assert abs(read_vectors(data, (2,), 20, 2)).max() <= 20
