import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wavebench.toolkit.padding import pad

margins = st.tuples(st.integers(0, 9), st.integers(0, 9))


@given(st.integers(1, 6), st.integers(1, 6), margins, margins, st.booleans())
def test_it_pads_as_numpy_does(height, width, rows, cols, edge):
    plane = np.arange(1, 1 + height * width, dtype=np.int16).reshape(height, width)
    expected = np.pad(plane, (rows, cols), "edge" if edge else "constant")
    np.testing.assert_array_equal(pad(plane, rows, cols, edge), expected, strict=True)
