"""The kernels of the quadtree of modes, against `plain_modes`.

The search's heuristics have no twin: it is held to what it must keep true, and what it must find.
"""

from itertools import combinations

import numpy as np
import pytest

import plain_modes as plain
from plain_modes import DISTANCES, MODES, SHAPE, patchwork
from support import texture
from wavebench.api import Picture, Plane
from wavebench.toolkit.modes import costs, matching, overlap, syntax
from wavebench.toolkit.modes.choice import ModeChoice
from wavebench.toolkit.modes.field import MERGES, NONE, Field
from wavebench.toolkit.modes.offers import Offers
from wavebench.toolkit.modes.search import search_pass

# Kept off the ends of the range, where the search clips what the filters overshoot.
REFERENCES = [64 + texture(SHAPE, seed, 2) / 2 for seed in range(3)]
PLANES = [Plane(reference) for reference in REFERENCES]
AREA = matching.Area(4, 16, 24, 32, 32, *np.zeros((2, 32), np.int16))


def stacks():
    return [matching.phases(plane) for plane in PLANES]


def choice_for(current, field, step=8.0):
    return ModeChoice(field, Picture((Plane(current),)), syntax.new_models(), step, intra=True)


def offers_of(cells):
    """Each cell's true vector into each reference, and a wrong one where it has none."""
    vectors = np.random.default_rng(0).integers(-9, 10, (len(DISTANCES), *cells.shape[:2], 2))
    for y, x in np.ndindex(cells.shape[:2]):
        for reference, *vector in cells[y, x].reshape(2, 3):
            if reference != NONE:
                vectors[reference, y, x] = vector
    return vectors


@pytest.mark.parametrize(
    ("hypotheses", "merges", "planes"), [(2, MERGES, 3), (2, 0, 3), (1, MERGES, 0)]
)
def test_the_syntax(hypotheses, merges, planes):
    modes = [*MODES, (0, 3, -900, NONE, 0, 0), (NONE, 60, 2, NONE, 33, 0), (1, 0, 0, 1, 7, 7)]
    modes = [m for m in modes if (planes or m[0] != NONE) and (hypotheses > 1 or m[3] == NONE)]
    field = patchwork(1, modes, (150, 170), hypotheses, merges)
    stream = syntax.write(field._replace(cells=field.cells.copy()), syntax.new_models(), planes)
    np.testing.assert_array_equal(plain.PlainQuadtree(stream, field, planes).decode(), field.cells)


@pytest.mark.parametrize("reach", [0, 8])
def test_the_prediction_from_pairs_and_flat_cells(reach):
    cells = patchwork(2).cells
    found = overlap.predict_cells(PLANES, cells, 0, reach)
    np.testing.assert_allclose(found, plain.overlapped(cells, REFERENCES, reach), atol=2e-3)


@pytest.mark.parametrize(
    ("y", "x", "size"), [(0, 0, 8), (4, 4, 4), (2, 10, 2), (5, 3, 1), (8, 8, 4)]
)
def test_the_bits_of_a_mode(y, x, size):
    field = patchwork(3)
    near, choice = plain.surroundings(field, y, x, size), choice_for(REFERENCES[0], field)
    prices = np.random.default_rng(0).random(syntax.flag_bits(choice.models).shape)
    # With a knee of 0 no error costs anything, and the bits are all that is left.
    scene = choice._scene(stacks(), 8)._replace(knee=0)
    rules = choice._rules(8, 4)._replace(weight=1.0, flag_bits=prices)
    merges = near.merges()
    medians = np.array([near.median(reference) for reference in range(len(DISTANCES))])
    target = np.zeros(matching.SPAN**2, np.int16)
    block = costs.Block(y, x, size, AREA, target, np.ravel(merges), len(merges), medians)
    none = costs.Choice(MODES[0], matching.BARRED)
    for mode in [*merges, *MODES, (1, 20, 0, NONE, 0, 0), (1, 9, 9, 2, -30, 1)]:
        found = costs.better(scene, field, rules, block, mode, none)
        assert found == (mode, pytest.approx(near.bits(mode, prices, 1)))
        rival = costs.Choice((2, 1, 1, NONE, 0, 0), found.cost)
        assert costs.better(scene, field, rules, block, mode, rival) == rival
    assert costs.better(scene, field, rules, block, (0, 0, -800, NONE, 0, 0), none) == none


def test_the_cost_of_the_error_as_it_stands():
    error = (REFERENCES[0] - REFERENCES[1])[:32, :48]
    scaled = np.pad(matching.SCALE * error, matching.BORDER).astype(np.int16)
    scene = choice_for(REFERENCES[0], patchwork(0))._scene(stacks(), 8)._replace(error=scaled)
    expected = plain.error_cost(error[4:28, 16:], scene.knee)
    assert matching.remainder(scene, AREA) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("thinning", "firsts"), [(1, "0000"), (2, "1010"), (4, "1230")])
def test_a_thinned_area_measures_staggered_tiles(thinning, firsts):
    error, full = (REFERENCES[0] - REFERENCES[1])[:64, :64], np.full(64, 32767, np.int16)
    scene = choice_for(REFERENCES[0], patchwork(0))._scene(stacks(), 0)
    target = np.zeros((matching.SPAN,) * 2, np.int16)
    target[:64, :64] = matching.SCALE * REFERENCES[0][:64, :64]
    area = matching.Area(0, 0, 64, 64, 64, full, full, thinning)
    found = matching.mismatch(scene, area, target.ravel(), (1, 0, 0, NONE, 0, 0), 1e30)
    tiles = np.arange(8)[:, None] % thinning == [*map(int, firsts)]
    expected = thinning * plain.error_cost(error * np.kron(tiles, np.ones((8, 16))), scene.knee)
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("reach", [0, 8])
@pytest.mark.parametrize("binding", [None, False, True])
def test_a_pass_leaves_the_frame_less_its_prediction(binding, reach):
    truth, field = patchwork(4).cells, patchwork(5)
    current, before = plain.overlapped(truth, REFERENCES, 8), field.cells.copy()
    choice = choice_for(current, field)
    scene, rules = choice._scene(stacks(), reach), choice._rules(8, 4)
    if binding is None:
        search_pass(scene, field, rules._replace(seeds=np.zeros((3, 3, 4, 2), np.int64)))
    else:
        search_pass(scene, field, rules, Offers(offers_of(truth), binding))
    left, start = (current - plain.overlapped(c, REFERENCES, reach) for c in (field.cells, before))
    kept = scene.error[matching.BORDER : -matching.SPAN, matching.BORDER : -matching.SPAN]
    # The search's references are rounded to whole levels, and its sums to 32nds.
    np.testing.assert_allclose(kept / matching.SCALE, left, atol=0.8)
    assert plain.error_cost(left, scene.knee) < plain.error_cost(start, scene.knee) / 2


@pytest.mark.parametrize("offered", [False, True])
def test_the_search_finds_the_modes_that_made_the_frame(offered):
    truth = patchwork(7, MODES[:4], sides=(4, 2)).cells
    assert len(np.unique(truth.reshape(-1, 6), axis=0)) == 4
    field = Field.still(SHAPE, DISTANCES, None, 2, MERGES)
    choice = choice_for(plain.overlapped(truth, REFERENCES, 8), field)
    if offered:
        choice.select(stacks(), Offers(offers_of(truth), False), 8, 4)
    else:
        choice.search(PLANES, 8, 4, 2)
    assert (field.cells == truth).all(axis=2).mean() > 0.85  # A descent may stop short.


def test_binding_offers_give_each_cell_its_cheapest_mode():
    field, truth = patchwork(5), patchwork(4).cells
    current, vectors = plain.overlapped(truth, REFERENCES, 8), offers_of(truth)
    choice = choice_for(current, field, step=40.0)  # So coarse that the bits often decide.
    scene, rules = choice._scene(stacks(), 0), choice._rules(8, 4)
    search_pass(scene, field, rules, Offers(vectors, True))
    decided_by_bits = 0
    for y, x in np.ndindex(field.order.shape):
        near, pixels = plain.surroundings(field, y, x, 1), np.s_[8 * y :, 8 * x :]
        own = [(reference, *vector) for reference, vector in enumerate(vectors[:, y, x].tolist())]
        modes = [(*one, NONE, 0, 0) for one in own] + [a + b for a, b in combinations(own, 2)]
        modes.append((NONE, int(current[pixels][:8, :8].mean() / 4), 0, NONE, 0, 0))
        errors = ((current - plain.picture_of(m, REFERENCES))[pixels][:8, :8] for m in modes)
        mismatches = np.array([plain.error_cost(error, scene.knee) for error in errors])
        totals = mismatches + [rules.weight * near.bits(m, rules.flag_bits, 1) for m in modes]
        assert totals[modes.index(tuple(field.cells[y, x]))] <= 1.02 * totals.min()
        decided_by_bits += totals[mismatches.argmin()] > 1.02 * totals.min()
    assert decided_by_bits > 10
