import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import texture
from twins import plain_compensation
from wavebench.api import BlockMotion, DenseMotion, StreamError, band_level, block_grid
from wavebench.toolkit import dwt, rdwt
from wavebench.toolkit.motion.subband_motion import (
    FieldCode,
    SubbandMotion,
    as_subband_motion,
    compensate_subbands,
)

CODE = FieldCode(parents=[0, 0, 0, 0, 1, 2, 3], units=[4, 4, 4, 4, 2, 2, 2], limit=40)
sizes = st.integers(1, 45)


@given(sizes, sizes, st.sampled_from([(16, 16), (8, 4), (3, 5)]), st.booleans(), st.integers(0, 9))
def test_compensation_matches_its_twin(height, width, block, redundant, seed):
    shape, grid = (height, width), block_grid((height, width), block)
    bands = np.random.default_rng(seed).integers(-60, 60, (10, *grid, 2)) / 2
    motion = SubbandMotion(shape, bands[0], block, bands=bands)
    reference = (rdwt if redundant else dwt)(texture(shape, seed))
    expected = plain_compensation(reference if redundant else reference.bands, motion, redundant)
    for band, twin in zip(compensate_subbands(reference, motion).bands, expected, strict=True):
        np.testing.assert_allclose(band, twin, atol=2e-3)


@pytest.mark.parametrize("transform", [dwt, rdwt])
def test_wild_vectors_and_other_kinds_of_motion_are_safe(transform):
    picture = texture((19, 21))
    field = np.resize(np.array([np.nan, np.inf, -1e30, 3], np.float32), (2, 19, 21))
    wild = compensate_subbands(transform(picture), as_subband_motion(DenseMotion.of(field), 3))
    assert np.isfinite(wild.flat()).all()
    still = as_subband_motion(BlockMotion.zeros((19, 21)), 3)
    moved = compensate_subbands(transform(picture), still)
    np.testing.assert_allclose(moved.flat(), dwt(picture).flat(), atol=1e-3)
    with pytest.raises(ValueError, match="does not fit"):
        compensate_subbands(transform(picture[1:]), still)


def test_chroma_keeps_whole_samples_and_the_dense_field_is_the_median():
    steps = np.array([1 << band_level(band, 3) for band in range(10)])
    motion = SubbandMotion.of((32, 32), steps[:, None, None, None] * np.ones((2, 2, 2), int), 16)
    assert (motion.dense() == 4).all()
    chroma = motion.subsampled((2, 2))
    assert (chroma.shape, chroma.block) == ((16, 16), (8, 8))
    assert chroma.bands[:, 0, 0, 0].tolist() == [4, 4, 4, 4, 2, 2, 2]
    assert len(motion.subsampled((1, 2)).bands) == 10


@given(st.integers(1, 6), st.integers(1, 6), st.floats(0, 1), st.integers(0, 99))
def test_fields_survive_coding(rows, columns, busy, seed):
    rng = np.random.default_rng(seed)
    steps = rng.integers(-10, 11, (7, rows, columns, 2)) * (
        rng.random((7, rows, columns, 2)) < busy
    )
    bands = steps * np.reshape(CODE.units, (7, 1, 1, 1))
    np.testing.assert_array_equal(CODE.read(CODE.write(bands), (rows, columns)), bands)


def test_uniform_motion_is_nearly_free():
    assert CODE.write(np.zeros((7, 9, 11, 2))) == b""
    assert len(CODE.write(np.full((7, 9, 11, 2), 8))) <= 6


@pytest.mark.parametrize("value", [1, 44, 4.5])
def test_vectors_outside_the_code_are_refused(value):
    with pytest.raises(ValueError, match="not among"):
        CODE.write(np.full((7, 2, 2, 2), value))


def test_damaged_fields_are_refused_or_stay_in_range():
    rng, refused = np.random.default_rng(0), 0
    for size in range(1, 200):
        try:
            assert abs(CODE.read(rng.bytes(size), (3, 4))).max() <= CODE.limit
        except StreamError:
            refused += 1
    assert refused > 20
