import numpy as np
import pytest
from scipy import ndimage

from support import texture
from wavebench_plugins.tuned.flow import aligned


@pytest.mark.parametrize("gap", [(0.6, 0), (0, -0.8), (0.5, 0.5)])
@pytest.mark.parametrize("depth", [8, 12])
def test_hypotheses_that_lie_apart_meet_in_the_middle(gap, depth):
    truth = texture((47, 60), blur=1.5).astype("f") * (1 << depth - 8)
    first, second = (ndimage.shift(truth, sign * np.array(gap), mode="mirror") for sign in (1, -1))
    mean = (first + second) / 2
    before, after = (abs(p - truth)[4:-4, 4:-4].mean() for p in (mean, aligned(mean, first, depth)))
    assert after < 0.5 * before


@pytest.mark.parametrize("shape", [(1, 1), (2, 9), (30, 31)])
def test_equal_hypotheses_stay_as_they_are(shape):
    plane = texture(shape).astype("f")
    np.testing.assert_array_equal(aligned(plane, plane, 8), plane)
