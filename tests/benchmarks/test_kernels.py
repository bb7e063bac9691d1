"""Kernels beside their NumPy twins, on one CIF plane."""

import numpy as np
import pytest
import pywt

import twins
from support import texture
from wavebench import toolkit
from wavebench.api import BlockMotion
from wavebench.toolkit.filters import wiener_kernels as loop_filter_kernels
from wavebench.toolkit.motion import mesh
from wavebench.toolkit.motion.subband_motion import SubbandMotion, compensate_subbands
from wavebench.toolkit.motion.subband_search import match_band
from wavebench_plugins.coders.spiht import Spiht
from wavebench_plugins.papers.rwtm.matching import track_points
from wavebench_plugins.papers.rwtm.points import correlation_mask, select_points

SHAPE = (288, 352)
REFERENCE = texture(SHAPE, blur=2)
NOISE = np.random.default_rng(0).normal(0, 2, SHAPE).astype(np.float32)
CURRENT = np.roll(REFERENCE, (2, -3), (0, 1)) + NOISE
MOTION = BlockMotion(SHAPE, np.random.default_rng(0).integers(-40, 40, (18, 22, 2)) / 4)
FIELD = MOTION.dense()
WEIGHTS = [1 / 8] * 4 + [1 / 4] * 3 + [1 / 2] * 3
PYRAMID, BANDS = toolkit.dwt(CURRENT - 128), (toolkit.rdwt(CURRENT), toolkit.rdwt(REFERENCE))
FIELDS = SubbandMotion.alike(MOTION, 3)
MATCH = (
    *(PYRAMID.bands[-1], BANDS[1][-1], 8, np.zeros((18, 22, 2), int)),
    *(range(-10, 11, 2), None, 8.0, (1, 1, 2)),
)
MASK = correlation_mask(BANDS[1], 2, 3), 0.0, 16, 8
POINTS = np.mgrid[24:288:48, 24:352:48].reshape(2, -1).T
CORNERS = np.concatenate([mesh.border_points(SHAPE, 48), POINTS])
MESH = SHAPE, CORNERS, np.sin(CORNERS / 50), mesh.delaunay(CORNERS)


def ringing():
    out, work = np.zeros_like(CURRENT), np.zeros((17, SHAPE[1]), np.float32)
    loop_filter_kernels.ringing(CURRENT, 20.0, work, out)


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
    "subband search": {
        "kernel": lambda: match_band(*MATCH),
        "numpy": lambda: twins.plain_match(*MATCH),
    },
    "subband compensation": {
        "kernel": lambda: compensate_subbands(BANDS[1], FIELDS),
        "numpy": lambda: list(twins.plain_compensation(BANDS[1], FIELDS, True)),
    },
    "control points": {
        "kernel": lambda: select_points(*MASK),
        "numpy": lambda: twins.plain_points(*MASK),
    },
    "tracking 42 points": {
        "kernel": lambda: track_points(*BANDS, POINTS, 17, 7),
        "numpy": lambda: [twins.plain_track(*BANDS, point, 17, 7, False) for point in POINTS],
    },
    "mesh to dense field": {
        "kernel": lambda: mesh.MeshMotion(*MESH).dense(),
        "numpy": lambda: twins.plain_field(mesh.MeshMotion(*MESH)),
    },
    "spiht": {
        "kernel": lambda: Spiht(arithmetic=False).code([PYRAMID], 1 << 20, 64.0),
        "numpy": lambda: twins.plain_spiht_bits(PYRAMID.bands, 512, 64),
    },
    "ringing": {"kernel": ringing, "numpy": lambda: twins.plain_ringing(CURRENT, 20.0)},
    "bilinear warp": {
        "kernel": lambda: toolkit.warp(REFERENCE, FIELD),
        "numpy": lambda: twins.warp(REFERENCE, FIELD),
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
    benchmark.pedantic(CASES[case][how], rounds=1 if how == "numpy" else 50)
