"""The kernels that code bits, against the plain decoders."""

import numpy as np
import pytest

import plain_decoders as plain
from support import texture
from wavebench.toolkit import dwt, read_vectors, write_vectors
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.canvas import Canvas
from wavebench.toolkit.filters import wiener
from wavebench.toolkit.loops import challenger
from wavebench.toolkit.motion.subband_motion import FieldCode
from wavebench_plugins.coders.block_tree import BlockTree
from wavebench_plugins.coders.vq import VectorQuantiser


def sparse(shape, reach, seed=0):
    rng = np.random.default_rng(seed)
    return rng.integers(-reach, reach + 1, shape) * (rng.random(shape) < 0.6)


def assert_same_bands(pyramid, bands):
    assert any(band.any() for band in bands)
    for found, expected in zip(pyramid.bands, bands, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("reach", [2, 300, 2**31 - 1])
def test_integers(reach):
    values, kinds = sparse(900, reach), np.arange(900) % 2
    assert plain.plain_integers(arithmetic.encode_integers(values, kinds), kinds) == values.tolist()


@pytest.mark.parametrize(("search", "precision"), [(15, 1), (15, 4), (40, 2)])
def test_vectors(search, precision):
    vectors = sparse((60, 2), search * precision) / precision
    bits = plain.plain_vector_bits(vectors, search, precision)
    data = np.packbits([int(bit) for bit in bits]).tobytes()
    assert write_vectors(vectors, search, precision) == data
    np.testing.assert_array_equal(read_vectors(data, (60,), search, precision), vectors)


def test_subband_fields():
    code = FieldCode((0, 0, 0, 0, 1, 2, 3), (4, 4, 4, 4, 2, 2, 2), 40)
    fields = sparse((7, 5, 6, 2), 1) * np.reshape(code.units, (7, 1, 1, 1))
    found = plain.plain_subband_fields(code.write(fields), code.parents, code.units, (5, 6))
    np.testing.assert_array_equal(found, fields)


def test_wiener_fields():
    fields = sparse((3, 18), 40)
    fields[:, :2], fields[1] = (21, 4), 0
    coder, data = arithmetic.encoder(1000)
    stream = arithmetic.finish(wiener._code_fields(coder, data, wiener._models(), fields), data)
    np.testing.assert_array_equal(plain.plain_wiener_fields(stream, 3), fields)


@pytest.mark.parametrize("size", range(4))
def test_challenger_flags(size):
    won = sparse((7, 9), 1, size) != 0
    found = plain.plain_challenger_flags(challenger._write(size, won), won.shape)
    assert found == (size, won.tolist())


@pytest.mark.parametrize("budget", [90, 700])
def test_vector_quantiser(budget):
    pyramid = dwt(texture((24, 40)) - 128, levels=2)
    data, [decoded] = VectorQuantiser().code([pyramid], budget)
    canvas = Canvas([pyramid.layout])
    groups = sorted(
        (number, index, *place)
        for index, band in enumerate(canvas.bands[0])
        for place, number in np.ndenumerate(canvas.numbers(band))
    )
    order = [group[1:] for group in groups]
    assert_same_bands(decoded, plain.plain_vq(data, pyramid.layout, order))


@pytest.mark.parametrize(("side", "budget"), [(4, 77), (16, 200), (64, 333), (8, 10_000)])
def test_block_trees(side, budget):
    pyramid = dwt(texture((24, 40)) - 128, levels=2)
    data, [decoded] = BlockTree(block=side).code([pyramid], budget)
    assert_same_bands(decoded, plain.PlainBlockTrees(data, pyramid.layout, side).decode())
