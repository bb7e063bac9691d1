from itertools import product

import numpy as np
import pytest

from support import psnr, texture
from wavebench import codec
from wavebench.api import Plane, band_level
from wavebench.toolkit import dwt
from wavebench_plugins.papers.dwt_block import DwtBlockSearch


def test_the_search_is_exhaustive_over_rounded_subband_shifts():
    current, reference = texture((37, 48), 1, blur=3), texture((37, 48), 2, blur=3)
    motion = DwtBlockSearch(search=9).estimate(Plane(current), Plane(reference))
    pairs, costs = list(zip(dwt(current).bands, dwt(reference).bands, strict=True)), {}
    for vector in product(range(-8, 9, 2), repeat=2):
        costs[vector] = 0
        for index, (band, source) in enumerate(pairs):
            step = 1 << band_level(index, 3)
            (dy, dx), side = (np.array(vector) + step // 2 * (step > 2)) // step, 16 // step
            ys, xs = np.arange(side, 2 * side), np.arange(side, 2 * side)
            moved = source.take(ys + dy, 0, mode="clip").take(xs + dx, 1, mode="clip")
            costs[vector] += abs(band[np.ix_(ys, xs)] - moved).sum() / step
    assert tuple(motion.vectors[1, 1]) == min(costs, key=costs.get)
    assert motion.differences == 37 * 48 * len(costs)


@pytest.mark.parametrize(("shift", "exact"), [((8, -8), True), ((3, 1), False)])
def test_only_shifts_of_whole_baseband_samples_are_predicted_exactly(shift, exact):
    canvas, inner = texture((180, 180)), np.s_[64:-64, 64:-64]
    current, reference = (Plane(canvas[10 + y :, 10 + x :][:160, :160]) for y, x in (shift, (0, 0)))
    for method, expected in (("dwt-block", exact), ("lbs", True)):
        recipe = codec.resolve(method)
        prediction = recipe.predictor.predict(
            reference, recipe.estimator.estimate(current, reference)
        )
        assert (psnr(current.samples[inner], prediction[inner]) > 60) == expected
