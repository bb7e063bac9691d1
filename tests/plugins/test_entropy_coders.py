import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import psnr, texture
from twins import plain_spiht_bits
from wavebench import codec
from wavebench.api import Pyramid
from wavebench.toolkit import dwt, idwt
from wavebench.toolkit.coding.canvas import canvas_for
from wavebench.video import SequenceSpec, open_sequence
from wavebench_plugins.coders import vq

BIT_PLANES = [("spiht", {}), ("spiht", {"arithmetic": False}), ("block-tree", {"block": 8})]
EMBEDDED = [*BIT_PLANES, ("block-tree", {}), ("vq", {})]
shapes = st.lists(st.tuples(st.integers(1, 40), st.integers(1, 40)), min_size=1, max_size=3)


def build(name, settings=None):
    return codec.resolve({"base": "intra", "entropy_coder": {"name": name, **(settings or {})}})


def pyramids_of(sizes, levels=3):
    return [dwt(texture(size, seed) - 128, levels=levels) for seed, size in enumerate(sizes)]


def flat(pyramids):
    return np.concatenate([pyramid.flat() for pyramid in pyramids])


@pytest.mark.parametrize(("name", "settings"), BIT_PLANES)
@given(shapes, st.integers(0, 4), st.sampled_from([0.75, 5.0, 32.0]))
def test_whole_passes_equal_a_dead_zone_quantiser(name, settings, sizes, levels, step):
    coder, pyramids = build(name, settings).entropy_coder, pyramids_of(sizes, levels)
    data, decoded = coder.code(pyramids, 1 << 20, step)
    values, found = flat(pyramids), flat(decoded)
    np.testing.assert_array_equal(np.trunc(found / step), np.trunc(values / step))
    np.testing.assert_array_equal(flat(coder.decode(data, [p.layout for p in pyramids])), found)


@pytest.mark.parametrize(("name", "settings"), EMBEDDED)
@given(shapes, st.integers(0, 300))
def test_a_budget_is_filled_unless_the_picture_is_exact(name, settings, sizes, budget):
    coder, pyramids = build(name, settings).entropy_coder, pyramids_of(sizes)
    data, decoded = coder.code(pyramids, budget)
    assert len(data) <= budget
    assert len(data) == budget or budget < 3 or abs(flat(decoded) - flat(pyramids)).max() < 0.2


@pytest.mark.parametrize(("name", "settings"), BIT_PLANES)
def test_a_cut_stream_decodes_as_one_coded_to_that_size(name, settings):
    coder, pyramids = build(name, settings).entropy_coder, pyramids_of([(48, 64), (24, 32)])
    whole, layouts = coder.encode(pyramids, 900), [pyramid.layout for pyramid in pyramids]
    for size in (20, 101, 640):
        cut, short = flat(coder.decode(whole[:size], layouts)), flat(coder.code(pyramids, size)[1])
        assert psnr(flat(pyramids), cut) == pytest.approx(psnr(flat(pyramids), short), abs=0.05)


def test_raw_spiht_takes_the_bits_of_the_plain_algorithm_less_those_that_are_implied():
    [pyramid] = pyramids_of([(64, 96)])
    data, _ = build("spiht", {"arithmetic": False}).entropy_coder.code([pyramid], 1 << 20, 16.0)
    first = 2 ** np.floor(np.log2(abs(pyramid.flat()).max()))
    assert 0.96 < 8 * len(data) / plain_spiht_bits(pyramid.bands, first, 16) <= 1


@pytest.mark.parametrize(("name", "settings"), EMBEDDED)
def test_one_budget_goes_to_the_plane_that_needs_it(name, settings):
    coder, [busy] = build(name, settings).entropy_coder, pyramids_of([(48, 48)])
    empty = Pyramid.zeros(busy.layout)
    alone, among = coder.code([busy], 500)[1][0], coder.code([empty, busy, empty], 500)[1][1]
    assert psnr(busy.flat(), among.flat()) > psnr(busy.flat(), alone.flat()) - 0.5


@given(shapes, st.integers(0, 4))
def test_the_canvas_holds_every_coefficient_once(sizes, levels):
    pyramids = pyramids_of(sizes, levels)
    canvas = canvas_for(tuple(pyramid.layout for pyramid in pyramids))
    values, peaks = canvas.gather(pyramids)
    for pyramid, places in zip(pyramids, canvas.bands, strict=True):
        for band, place in zip(pyramid.bands, places, strict=True):
            y, x = np.indices(band.shape)
            groups = place.first + y // 2 * canvas.pitch + x // 2
            np.testing.assert_array_equal(values[4 * groups + y % 2 + x % 2 * 2], band)
            assert (peaks[groups] >= abs(band)).all()


def test_the_nearest_codeword_matches_its_twin_and_training_finds_clusters():
    rng = np.random.default_rng(0)
    centres = rng.normal(0, 30, (4, 4))
    vectors = centres[rng.integers(0, 4, 400)] * rng.choice([-1, 1], (400, 1))
    vectors += rng.normal(0, 1, vectors.shape)
    codebook = vq.train_lbg(vectors, 8)
    errors = np.square(vectors[:, None] - np.vstack([codebook, -codebook])).sum(axis=2).min(axis=1)
    np.testing.assert_allclose(vq.quantise(vectors, codebook)[1], errors)
    assert errors.mean() < 5


def still_psnr(path, coder, bpp, levels):
    [(picture,)] = open_sequence(SequenceSpec(path))
    pyramid = dwt(picture - np.float32(round(picture.mean())), levels=levels)
    [decoded] = coder.code([pyramid], int(bpp * picture.size / 8))[1]
    return psnr(picture, np.rint(idwt(decoded) + round(picture.mean())).clip(0, 255))


@pytest.mark.parametrize(
    ("arithmetic", "prototype"),
    [(False, (29.77, 33.63, 36.75, 39.90)), (True, (30.17, 33.96, 37.07, 40.26))],
)
def test_spiht_on_lena_reaches_an_independent_prototype(real_video, arithmetic, prototype):
    coder = build("spiht", {"arithmetic": arithmetic}).entropy_coder
    for bpp, expected in zip((0.1, 0.25, 0.5, 1.0), prototype, strict=True):
        assert still_psnr(real_video("stills/lena.pgm"), coder, bpp, 6) > expected - 0.1


@pytest.mark.parametrize(("name", "margin"), [("boats", -0.1), ("barbara", 0)])
@pytest.mark.parametrize("bpp", [0.25, 0.5, 0.75, 1.0])
@pytest.mark.parametrize("levels", [3, 5])
def test_block_trees_match_spiht_on_boats_and_beat_it_on_barbara(
    real_video, name, margin, bpp, levels
):
    path = real_video(f"stills/{name}_720x576.pgm")
    tree, spiht = (
        still_psnr(path, build(coder).entropy_coder, bpp, levels)
        for coder in ("block-tree", "spiht")
    )
    assert tree - spiht > margin
