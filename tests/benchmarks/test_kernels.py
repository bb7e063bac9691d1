"""Each kernel of the toolkit beside its NumPy twin, on one CIF plane."""

import numpy as np
import pytest
import pywt

import twins
from support import texture
from wavebench import toolkit
from wavebench.api import BlockMotion

SHAPE = (288, 352)
REFERENCE = texture(SHAPE, blur=2)
NOISE = np.random.default_rng(0).normal(0, 2, SHAPE).astype(np.float32)
CURRENT = np.roll(REFERENCE, (2, -3), (0, 1)) + NOISE
MOTION = BlockMotion(SHAPE, np.random.default_rng(0).integers(-40, 40, (18, 22, 2)) / 4)
FIELD = MOTION.dense()
WEIGHTS = [1 / 8] * 4 + [1 / 4] * 3 + [1 / 2] * 3


def lbs_twin():
    bands = toolkit.rdwt(CURRENT), toolkit.rdwt(REFERENCE)
    return twins.full_search(*bands, 16, 15, WEIGHTS, mask=twins.phase_zero_mask(bands[0].shape))


CASES = {
    "dwt and back": {
        "kernel": lambda: toolkit.idwt(toolkit.dwt(REFERENCE)),
        "pywavelets": lambda: pywt.waverec2(
            pywt.wavedec2(REFERENCE, "bior4.4", level=3), "bior4.4"
        ),
    },
    "rdwt and back": {
        "kernel": lambda: toolkit.irdwt(toolkit.rdwt(REFERENCE)),
        "numpy": lambda: twins.irdwt(twins.rdwt(REFERENCE)),
        "pywavelets": lambda: pywt.iswt2(pywt.swt2(REFERENCE, "bior4.4", 3), "bior4.4"),
    },
    "full search": {
        "kernel": lambda: toolkit.full_search(CURRENT, REFERENCE),
        "numpy": lambda: twins.full_search(CURRENT, REFERENCE, 16, 15),
    },
    "wavelet block search": {
        "kernel": lambda: toolkit.wavelet_block_search(
            toolkit.dwt(CURRENT), toolkit.rdwt(REFERENCE), weights=WEIGHTS
        ),
        "numpy": lbs_twin,
    },
    "block costs": {
        "kernel": lambda: toolkit.block_costs(CURRENT, REFERENCE, MOTION.vectors[:, :, None]),
        "numpy": lambda: twins.block_sums(abs(CURRENT - twins.warp(REFERENCE, FIELD)), 16),
    },
    "quarter-pel blocks": {
        "kernel": lambda: toolkit.compensate(REFERENCE, MOTION, "mpeg4"),
        "numpy": lambda: twins.warp(REFERENCE, FIELD, "mpeg4"),
    },
    "bicubic warp": {
        "kernel": lambda: toolkit.warp(REFERENCE, FIELD, "bicubic"),
        "numpy": lambda: twins.warp(REFERENCE, FIELD, "bicubic"),
    },
}


@pytest.mark.parametrize(("case", "how"), [(case, how) for case in CASES for how in CASES[case]])
def test_kernel(benchmark, case, how):
    benchmark.group = case
    if how == "kernel":
        CASES[case][how]()
    benchmark.pedantic(CASES[case][how], rounds=2 if how == "numpy" else 50)
