from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from support import plain_layer, psnr, texture
from wavebench.api import Pyramid
from wavebench.toolkit import convolution, dwt
from wavebench.toolkit.convolution import LARGEST
from wavebench.video import SequenceSpec, open_sequence
from wavebench_plugins.coders.context import ContextCoder, deep, hints, model, surroundings
from wavebench_plugins.coders.context.surroundings import MAPS, ONE, Known


def compressed(values):
    size = np.minimum(abs(values), 2000)
    return np.sign(values) * size * ONE / 2 / np.sqrt(size + 4)


def plain_recent(levels, logits):
    above = np.pad(levels, ((1, 0), (0, 0)))[:-1]
    near = np.pad(2 * above / (4 + abs(above)), 1)
    centre, high = near[1:-1, 1:-1], near[:-2]
    pairs = near[1:-1, :-2], high[:, 1:-1], high[:, :-2] - high[:, 2:]
    odds = logits[:, model.ZERO] / 4, logits[:, model.ONE] / 4, logits[:, model.SIGN_LOGIT]
    rest = np.dstack([*(centre * pair for pair in pairs), *odds]).clip(-8, 8) * ONE
    return np.dstack([compressed(above), abs(compressed(above)), rest])


def plain_network(shown, recent, kind, traits):
    with files(deep.__package__).joinpath(deep.FILES[bool(traits[1])]).open("rb") as file:
        stored = dict(np.load(file))
    biases = iter(stored["biases"][kind].astype(np.int64) @ traits * ONE)
    source = 0
    for late, (name, inputs) in enumerate([("band", shown), ("row", recent)]):
        first = plain_layer(inputs, stored[f"{name}_first"][kind], next(biases), late)
        source = np.minimum(source + first.clip(-LARGEST, LARGEST), LARGEST)
        for layer in stored[f"{name}_layers"]:
            change = plain_layer(source, layer, next(biases), late).clip(0, LARGEST)
            source = np.minimum(source + change, LARGEST)
    total = source @ stored["head"].T.astype(np.int64) + next(biases)[: model.LOGITS] + 1024
    return total / (ONE << 11)


@given(st.integers(1, 9), st.integers(1, 11), st.integers(0, 2))
def test_the_network_matches_its_twin(height, width, kind):
    rng, traits = np.random.default_rng(height), deep.traits(2, height > 4, False, True)
    levels = np.rint(rng.laplace(0, 3, (height, width))).astype("f")
    coded = np.pad(2 * levels / (4 + abs(levels)), 2)
    shown = convolution.new_map(height, width, maps := MAPS[height > 4])
    shown[1:-1, 1 : width + 1] = rng.integers(-700, 700, (height, width, maps))
    before = rng.normal(0, 2, (height, model.LOGITS + 2, 24)).astype("f")
    net, logits, recent = deep.start(shown, width, kind, traits), before.copy(), []
    for y, above in enumerate([0 * levels[0], *levels[:-1]]):
        north = (y + 1) * coded.shape[1] + 2
        deep.recent(above, coded.ravel(), north, coded.shape[1], logits[y], net.recent[2])
        net.recent[2, 1 : width + 1, 8:] = rng.integers(-700, 700, net.recent.shape[2] - 8)
        recent.append(net.recent[2, 1 : width + 1].copy())
        deep.correct(net, y, width, logits[y])
    before, logits = (each[:, : model.LOGITS, :width] for each in (before, logits))
    np.testing.assert_allclose(np.array(recent)[..., :8], plain_recent(levels, before), atol=1)
    before[:, model.SIGN_LOGIT + 1 :] = 0
    change = plain_network(shown[1:-1, 1 : width + 1], np.array(recent), kind, traits)
    np.testing.assert_allclose(logits, before + change.transpose(0, 2, 1), atol=1e-4)


def plain_hints(levels, guides, band):
    """Weigh each coded place by its distance, and regress the residual on each source alone."""

    def sums(index):
        own, lanes = levels.bands[index][..., None], hints.sources(guides, index)
        lanes[..., -1:] = own
        return np.dstack([lanes * own, lanes * lanes])

    (height, width), eldest = levels.bands[band].shape, band - (band - 1) % 3
    tent, others = [1, 2, 3, 4, 3, 2, 1], np.zeros((height, width, 16))
    for other in range(max(eldest - 3, 1), band):
        scale, weight = (2, 0.04) if other < eldest else (1, 0.2)
        part = sums(other).repeat(scale, 0).repeat(scale, 1)[:height, :width]
        others[: len(part), : part.shape[1]] += weight * part
    gaps = np.subtract.outer(range(height), range(height))
    above = np.tensordot(np.tril(0.75 ** (gaps - 1), -1), sums(band), 1)
    columns = above + ndimage.convolve1d(others, tent, 0, mode="constant")
    totals = ndimage.convolve1d(columns, tent, 1, mode="constant")
    energy = totals[..., 15:] / 100
    guesses = 6 * hints.sources(guides, band) * totals[..., :8] / (totals[..., 8:] + 4 * energy + 8)
    return compressed(np.dstack([guesses[..., :7], np.sqrt(energy)]))


@given(st.integers(4, 30), st.integers(4, 30), st.integers(1, 6))
def test_the_hints_match_their_twin(height, width, band):
    guides = [dwt(texture((height, width), seed) / 4, levels=2) for seed in range(7)]
    levels = Pyramid(
        np.rint((a - b) / 3) for a, b in zip(guides[2].bands, guides[4].bands, strict=True)
    )
    own, hinted = levels.bands[band], hints.Regression(levels, guides).start(band)
    found = np.zeros((len(own), own.shape[1] + 2, 10), np.int16)
    for y, row in enumerate(found):
        hints.guess(hinted, y, own[y - 1], row, 2)
    np.testing.assert_allclose(found[:, 1:-1, 2:], plain_hints(levels, guides, band), atol=0.6)


def test_a_map_holds_compressed_values():
    values, out = np.float32([[0, -3, 1e12, 7], [40, 0.1, -9000, 7]]), convolution.new_map(3, 3, 2)
    surroundings.put(values, 2.0, out, 1, 3)
    expected = np.zeros(out.shape)
    expected[1:3, 1:4, 1] = compressed(2 * values[:, :3])
    np.testing.assert_allclose(out, expected, atol=0.51)


@pytest.mark.parametrize("band", range(1, 7))
def test_the_surroundings_of_a_band_do_not_depend_on_it_or_on_later_ones(band):
    whole, guide = (dwt(texture((21, 26), seed), levels=2) for seed in (0, 1))
    so_far = Pyramid(b * (index < band) for index, b in enumerate(whole.bands))
    luma, history = Known(dwt(texture((42, 52)), levels=2)), abs(guide.bands[band])
    seen = [
        surroundings.maps(Known(p), band, Known(guide), history, [luma]) for p in (whole, so_far)
    ]
    np.testing.assert_array_equal(*seen)
    assert seen[0][..., 12].any() == (band >= 4)


def test_it_gives_more_quality_than_the_large_model():
    planes = open_sequence(SequenceSpec("demo")).frame(0)
    pyramids = [dwt(plane - np.float32(128), levels=5) for plane in planes]
    large, best = (
        psnr(pyramids[0].flat(), ContextCoder(model=name).code(pyramids, 2500)[1][0].flat())
        for name in ("large", "deep")
    )
    assert best > large + 0.1
