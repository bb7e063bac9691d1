import itertools
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from support import psnr, texture
from wavebench.toolkit import dwt
from wavebench.video import SequenceSpec, open_sequence
from wavebench_plugins.coders.context import ContextCoder, model, sketch, trellis
from wavebench_plugins.coders.context.frame import Model
from wavebench_plugins.coders.spiht import Spiht

shapes = st.tuples(st.integers(1, 40), st.integers(1, 40))


@given(shapes, st.integers(0, 4), st.tuples(*[st.booleans()] * 3), st.sampled_from(get_args(Model)))
def test_a_decoder_follows_the_encoder_from_frame_to_frame(shape, levels, tools, name):
    coder = ContextCoder(trellis=tools[0], side=tools[1], memory=tools[2], model=name)
    writer, reader = coder.open(), coder.open()
    for frame, (budget, step) in enumerate([(200, None), (1, None), (500, 9.0), (40, 0.5)]):
        pyramids = [dwt(texture(shape, frame + plane) - 128, levels=levels) for plane in (0, 1)]
        guide = (lambda known=pyramids[::-1]: known) if frame else None
        data, expected = writer.encode(pyramids, budget, step, guide)
        assert len(data) <= budget
        decoded = reader.decode(data, [pyramid.layout for pyramid in pyramids], guide)
        for a, b in zip(decoded, expected, strict=True):
            np.testing.assert_array_equal(a.flat(), b.flat())


def test_it_beats_spiht_and_the_trellis_adds_to_that():
    pyramid = dwt(texture((128, 128), blur=0.8) - 128)
    spiht, scalar, coded = (
        psnr(pyramid.flat(), coder.code([pyramid], 5000)[1][0].flat())
        for coder in (Spiht(), ContextCoder(trellis=False), ContextCoder())
    )
    assert spiht < scalar < coded - 0.3


@pytest.mark.parametrize("width", [5, 32])
def test_the_network_matches_its_twin(width):
    rng, (first, second, signs) = np.random.default_rng(0), model.weights()
    rows, bias = rng.random((model.ROWS, 32), "f"), rng.random(model.HIDDEN, "f")
    (logits, wide), hidden = (
        np.zeros((2, model.OUTPUTS + 1, 32), "f"),
        np.zeros(16 * len(bias), "f"),
    )
    for mix, out in ((model.mix, logits), (model.mix_wide, wide)):
        mix(rows, width, first[1].ravel(), bias, second.ravel(), signs[3], hidden, out)
    rows, logits = rows[:, :width], logits[:, :width]
    np.testing.assert_array_equal(wide[:, :width], logits)
    layer = rows[: model.FEATURES].T @ first[1, : model.FEATURES] + bias
    expected = np.maximum(layer, 0) @ second[:-1] + second[-1]
    np.testing.assert_allclose(logits[:-1], expected.T, atol=1e-3)
    leaning = signs[3, : model.SIGNS] @ rows[model.FEATURES :]
    np.testing.assert_allclose(logits[-1], leaning, atol=1e-4)


@given(shapes)
def test_spread_and_blur_match_their_twins(shape):
    pyramid = dwt(texture(shape) - 128, levels=2)
    table, size = model.geometry(pyramid.layout)
    plane, blurred = np.zeros((2, size), np.float32)
    model.spread(pyramid.flat(), 0.25, table, plane)
    for band, place in zip(pyramid.bands, table, strict=True):
        y, x = np.indices(band.shape)
        at, squashed = place[model.AT] + y * place[model.PITCH] + x, 2 * band / (16 + abs(band))
        model.blur(plane, place, blurred)
        np.testing.assert_allclose(plane[at], squashed, atol=1e-5)
        expected = 2 * ndimage.uniform_filter(abs(squashed), 5, mode="constant")
        np.testing.assert_allclose(blurred[at], expected, atol=1e-4)


def levels_of(indices):
    state = 0
    for index in indices:
        yield np.sign(index) * (2 * abs(index) - (state >> 1 & 1))
        state = trellis.next_state.py_func(state, abs(index))


@pytest.mark.parametrize("seed", range(5))
def test_with_free_bits_the_trellis_finds_the_least_error_of_all_paths(seed):
    values = np.random.default_rng(seed).uniform(3, 12, 6).astype("f") * (-1) ** np.arange(6)
    zeros, indices = np.zeros((model.OUTPUTS + 1, 8), "f"), np.zeros(6, np.int64)
    costs, paths = np.array([0, 1], "f"), np.zeros((8, 16), "f")
    trellis.quantise(values.astype("f"), 1.0, zeros, zeros[0], 0.0, costs, True, paths, indices)
    near = [int(np.sign(v)) * (int(abs(v) / 2) + np.arange(-1, 3)) for v in values]
    least = min(np.square(values - [*levels_of(path)]).sum() for path in itertools.product(*near))
    assert np.square(values - [*levels_of(indices)]).sum() == pytest.approx(least, rel=1e-4)


def test_a_long_calm_does_not_lose_the_path_through_the_trellis():
    values, logits = np.zeros(40, "f"), np.zeros((model.OUTPUTS + 1, 48), "f")
    values[[1, 19, 38]], logits[:2] = (9.7, -14.2, 21.4), -9
    indices, costs, paths = np.zeros(40, np.int64), np.array([0.3, 1], "f"), np.zeros((48, 16), "f")
    trellis.quantise(values, 1.0, logits, np.zeros(6, "f"), 0.0, costs, True, paths, indices)
    assert list(np.flatnonzero(indices)) == [1, 19, 38]
    assert abs(values - [*levels_of(indices)]).max() < 1.5


@given(shapes)
def test_the_sketch_matches_its_twin(shape):
    band = np.random.default_rng(shape).laplace(0, 5, shape).astype("f")
    out, sums, size = np.zeros_like(band), np.zeros(3), abs(band) / 8
    sketch.tallies(band, 8.0, out, sums)
    ring = np.ones((3, 3)) - np.pad([[1]], 1)
    lonely = 1 / (1 + ndimage.correlate(np.minimum(size**2, 1), ring, mode="constant") ** 2)
    kept = size > 0.68 + 0.57 * lonely
    np.testing.assert_allclose(out, kept * np.rint(band / 6.4) * 6.4, atol=1e-4)
    expected = kept.sum(), np.log2(size[kept]).sum(), lonely[kept].sum()
    np.testing.assert_allclose(sums, expected, atol=1e-2)


@pytest.mark.parametrize("step", [3.0, 10.0, 30.0])
def test_a_sketch_is_about_as_large_and_as_good_as_the_real_thing(step):
    pyramid = dwt(open_sequence(SequenceSpec("demo")).frame(0)[0] - np.float32(128), levels=5)
    size, (rough,) = ContextCoder().open().sketch([pyramid], 10**6, step)
    data, (real,) = ContextCoder().open().encode([pyramid], 10**6, step)
    assert size == pytest.approx(len(data), rel=0.2)
    assert psnr(pyramid.flat(), rough.flat()) == pytest.approx(
        psnr(pyramid.flat(), real.flat()), abs=1
    )


@pytest.mark.parametrize("likely", [None, 0.125, 3000.0])
@pytest.mark.parametrize("gain", [1, 256])
def test_a_budget_is_filled_at_high_rates_from_any_first_step(likely, gain):
    pyramid = dwt((texture((17, 33)) - 128) * gain, levels=3)
    for budget in range(150, 560, 23):
        coder = ContextCoder().open()
        coder.likely_step = likely
        assert 0.97 * budget <= len(coder.encode([pyramid], budget)[0]) <= budget


def test_a_step_that_leaves_fewer_than_the_least_bytes_gives_way():
    pyramids = [dwt(texture((64, 64)) - 128)]
    plain, coder = ContextCoder().open(), ContextCoder().open()
    size = len(plain.encode(pyramids, 9000, 30.0)[0])
    coder.least, coder.slack = int(1.2 * size), int(0.3 * size)
    assert coder.least <= len(coder.encode(pyramids, int(1.5 * size), 30.0)[0]) <= 1.5 * size
