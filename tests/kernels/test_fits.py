"""The kernels that fit a mesh, weights or a consensus, against plain versions."""

import numpy as np
import pytest
from scipy import ndimage

import twins
from support import texture
from wavebench.toolkit.filters import wiener_kernels as wiener
from wavebench.toolkit.loops.closed_loop import corrected
from wavebench_plugins.papers.hexagonal.sweeps import refine_nodes
from wavebench_plugins.papers.inverters import nearest

RING = np.array([(0, 1), (1, 1), (1, 0), (0, -1), (-1, -1), (-1, 0)])


def plain_sweeps(current, reference, vectors, spacing, quantum, limit, explore, stiffness):
    """Move each node in turn, and warp the whole frame for every trial."""
    grid, (y, x) = vectors.shape[:2], np.indices(current.shape) / spacing
    hats = {
        (i, j): np.maximum(1 - np.max(np.abs([y - i, x - j, y - i - x + j]), axis=0), 0)
        for i, j in np.ndindex(grid)
    }
    slopes = np.array(np.gradient(np.pad(current, 1, "edge")))[:, 1:-1, 1:-1]

    def errors(node, move):
        field = sum(np.multiply.outer(vectors[n] + move * (n == node), hats[n]) for n in hats)
        moved = twins.warp(reference, np.floor(field * 32 + 0.5) / 32, "bicubic")
        return (current - moved)[hats[node] > 0]

    def areas(node, move):
        arms = [
            step * spacing + vectors[other] - vectors[node] - move if other in hats else None
            for step in RING
            for other in [tuple(node + step)]
        ]
        pairs = zip(arms, arms[1:] + arms[:1], strict=True)
        return np.array(
            [a[1] * b[0] - a[0] * b[1] for a, b in pairs if not (a is None or b is None)]
        )

    active, still = np.ones(grid, bool), np.zeros(2)
    for sweep in range(6):
        for node in list(hats)[:: -1 if sweep % 2 else 1]:
            if not active[node]:
                continue
            active[node] = False
            around = [vectors[n] for step in RING if (n := tuple(node + step)) in hats]
            pull, now = np.mean(around, axis=0) - vectors[node], errors(node, still)
            gradient = (slopes * hats[node])[:, hats[node] > 0]
            matrix = gradient @ gradient.T * (1 + 0.001 * np.eye(2)) + stiffness * np.eye(2)
            step = np.linalg.solve(matrix, gradient @ now + stiffness * pull)
            for trial in [step, step / 2, pull * (abs(pull).max() >= 1), *RING[: 6 * explore]]:
                target = vectors[node] + np.rint(trial / quantum) * quantum
                move = target.clip(-limit, limit) - vectors[node]
                least = np.minimum(areas(node, still), spacing**2 / 8)
                if not move.any() or (areas(node, move) < least).any():
                    continue
                cost = (errors(node, move) ** 2).sum() + stiffness * ((move - pull) ** 2).sum()
                if cost < now @ now + stiffness * pull @ pull:
                    vectors[node] += move
                    active[tuple(slice(max(n - 1, 0), n + 2) for n in node)] = True
                    break
    return vectors


@pytest.mark.parametrize(("spacing", "explore", "stiffness"), [(8, False, 256), (2, True, 1)])
def test_hexagonal_sweeps(spacing, explore, stiffness):
    shape = 2 * spacing + 1, 3 * spacing + 1
    reference = texture(shape, blur=2)
    current = texture(shape, 1) if explore else ndimage.shift(reference, (1, -0.6), mode="nearest")
    vectors, settings = np.zeros((3, 4, 2)), (spacing, 0.25, 1.75, explore, stiffness)
    refine_nodes(current, reference, np.zeros((2, *shape), "f"), vectors, *settings)
    assert vectors.any()
    np.testing.assert_array_equal(vectors, plain_sweeps(current, reference, 0 * vectors, *settings))


def test_discord():
    cells, discord = (
        np.random.default_rng(0).normal(size=(2, 4, 7)).astype("f"),
        np.zeros((4, 7), "f"),
    )
    nearest._measure_discord(cells, discord)
    padded = np.pad(cells, ((0, 0), (2, 2), (2, 2)), "edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (5, 5), (1, 2))
    np.testing.assert_allclose(discord, abs(windows - cells[..., None, None]).sum((0, 3, 4)), 1e-5)


def test_rounded_weights():
    rng, unit, price = np.random.default_rng(0), 1 / 16, 0.1
    samples = rng.normal(size=(wiener.TERMS, 40))
    gram = samples @ samples.T
    wanted = gram @ rng.normal(0, 0.2, wiener.TERMS)
    start = np.rint(np.linalg.solve(gram, wanted) / unit).astype(np.int64)

    def saved(whole):
        bits = np.where(whole, 3.5 + 2 * np.log2(np.maximum(abs(whole), 1)), 1).sum()
        return 2 * unit * whole @ wanted - unit**2 * whole @ gram @ whole - price * bits

    expected, found = start.copy(), start.copy()
    for own in np.tile(np.eye(wiener.TERMS, dtype=int), (24, 1)):
        expected = max((expected, expected - own, expected + own, expected * (1 - own)), key=saved)
    assert wiener.round_weights(gram, wanted, unit, price, found) == pytest.approx(saved(expected))
    assert found.tolist() == expected.tolist() != start.tolist()


@pytest.mark.parametrize(("shape", "peak"), [((1, 1), 255), ((4, 8), 255), ((7, 13), 1023)])
def test_the_corrected_prediction(shape, peak):
    a, b = np.random.default_rng(0).uniform(-peak, peak, (2, *shape)).astype(np.float32)
    np.testing.assert_array_equal(corrected(a, b, peak), np.clip(a + b, 0, peak))
