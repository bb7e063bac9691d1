"""Steps that vary within a frame: their code, what they do, and how the cascade finds them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plain_decoders import Reader
from support import offering, panning_clip, round_trip, round_trip_at_qp, texture
from wavebench import codec
from wavebench.api import Aim, CodedFrame, StreamError, Turn, WavebenchError
from wavebench.toolkit import OnePassControl
from wavebench.toolkit.loops import propagation, regions
from wavebench.toolkit.loops.encoder import FrameEncoder
from wavebench.video import Format, MemoryClip


def plain_levels(stream, rows, cols):
    reader = Reader(stream, {(i,): prior for i, prior in enumerate(regions.PRIORS)}, 8)
    levels = np.zeros((rows, cols), int)
    for y, x in np.ndindex(rows, cols):
        left = levels[y, x - 1] if x else levels[y - 1, 0]
        gap, change = levels[y - 1, x] - left if y else 0, 0
        if reader.bit(1 if gap else 0 if y else 2):
            way = (np.sign(gap) or 1) * (1 if reader.bit(4 if gap else 3) else -1)
            change = way * next(size for size in range(1, 7) if not reader.bit(5))
        levels[y, x] = left + change
    return levels


@given(st.integers(1, 6), st.integers(1, 9), st.integers(0, 99))
def test_the_levels_match_their_twin_and_come_close(rows, cols, seed):
    wanted = np.random.default_rng(seed).normal(0, 2, (rows, cols))
    wanted[0, 0] = 2
    data = regions.write(regions.RATIO**wanted)
    found = regions.read(data, (32 * rows - 5, 32 * cols))
    np.testing.assert_array_equal(found, plain_levels(data, rows, cols))
    assert abs(found - wanted.clip(-3, 3)).max() <= 0.75 + 1e-9


def test_even_steps_take_no_bytes_and_cut_off_ones_are_refused():
    assert regions.write(np.full((3, 4), 1.05)) == b""
    data = regions.write(np.random.default_rng(0).uniform(0.5, 2, (9, 9)))
    with pytest.raises(StreamError, match="last region"):
        regions.read(data[:4], (288, 288))


def control_with(steps):
    class Regional(OnePassControl):
        name, takes_qp = "regional", True

        def aim(self, turn, progress):
            return Aim(progress.step, regions=steps)

    return offering(Regional)


@pytest.mark.parametrize(
    "changes",
    [{}, {"entropy_coder": "spiht"}, {"entropy_coder.model": "deep"}, {"challenger": "obmc"}],
)
def test_any_rate_control_can_code_one_side_more_finely(changes):
    noise = np.random.default_rng(0).integers(64, 192, (2, 40, 128), np.uint8)
    clip = MemoryClip(Format(128, 40), [(frame,) for frame in noise])
    recipe = {"base": "tuned-low-delay", "rate_control": "regional", **changes}
    _, frames = round_trip_at_qp(clip, recipe, 27, control_with([[0.5, 0.5, 2, 2]] * 2))
    for original, (decoded,) in zip(noise, frames, strict=True):
        errors = np.square(original - decoded.astype(float))
        assert errors[:, 88:].mean() > 6 * errors[:, :40].mean()


@pytest.mark.parametrize(
    ("base", "steps", "words"),
    [
        ("tuned-low-delay", np.ones((2, 3)), r"must give \(2, 2\) regions"),
        ("tuned-low-delay", [[1, 0], [1, 1]], "each above 0"),
        ("tuned-low-delay", [[1, np.nan], [1, 1]], "each above 0"),
        ("spatial-block", np.ones((2, 2)), "hybrid scheme cannot send"),
    ],
)
def test_unusable_regions_are_an_error(base, steps, words):
    recipe = {"base": base, "rate_control": "regional"}
    with pytest.raises(WavebenchError, match=words):
        round_trip_at_qp(panning_clip(64, 48, 2, "420"), recipe, 27, control_with(steps))


@given(st.integers(1, 11), st.integers(1, 11))
def test_sources_and_importances_match_their_twins(rows, cols):
    rng = np.random.default_rng([rows, cols])
    lasting, uses = rng.random((rows, cols)), rng.integers(-1, 2, (2, rows, cols))
    vectors, uses[0, 0, 0] = rng.integers(-150, 150, (2, rows, cols, 2)), 1
    sources = propagation.sources(lasting, uses, list(vectors))
    grid, expected = sources.shape[1:3], np.ones(sources.shape[:3])
    for reference, y, x in np.ndindex(expected.shape):
        cells = np.s_[:, 4 * y : 4 * y + 4, 4 * x : 4 * x + 4]
        shares = (lasting * (uses == reference))[cells]
        move = np.tensordot(shares, vectors[cells] / 4, 3) / max(shares.sum(), 1e-9)
        np.testing.assert_allclose(sources[reference, y, x], [shares.mean(), *move], 2e-3, 1e-4)
        share, *move = sources[reference, y, x].astype(float)
        place = np.clip(np.add((y, x), np.divide(move, 32)), 0, np.subtract(grid, 1))
        tents = (1 - abs(np.indices(grid) - place[:, None, None])).clip(0)
        expected[reference] += 0.9 * share * tents.prod(axis=0)
    draft = [CodedFrame(Turn(frame), 9, 1, 1) for frame in (0, 1)]
    draft.append(CodedFrame(Turn(2, (0, 1)), 9, 1, 1, sources=sources))
    found = dict(propagation.importances(draft, 0.9))
    np.testing.assert_allclose([found[0], found[1]], expected)


def test_the_cascade_spends_on_the_half_that_stays():
    frames = np.array([texture((64, 128), seed, 1) for seed in range(9)]).astype(np.uint8)
    frames[:, :, :64] = frames[0, :, :64]
    clip = MemoryClip(Format(128, 64), [(frame,) for frame in frames])

    def errors(by_region):
        recipe = {"base": "tuned-random-access", "rate_control.regions": by_region}
        squares = np.square(frames - np.array(round_trip(clip, recipe, 0.6)[1], float)[:, 0])
        return squares[0, :, :48].mean() / squares[0, :, 80:].mean(), squares.mean()

    (ratio, total), (plain_ratio, plain_total) = errors(True), errors(False)
    assert ratio < plain_ratio / 2
    assert total < plain_total


def test_a_hasty_draft_codes_a_sample_of_the_frames_that_predict_no_other(monkeypatch):
    drafted, code = set(), FrameEncoder.code

    def noting(encoder):
        drafted.update([encoder.turn.frame] * encoder.draft)
        return code(encoder)

    monkeypatch.setattr(FrameEncoder, "code", noting)
    clip = panning_clip(64, 48, 17, "420")
    recipe = {"base": "tuned-random-access", "scheme.lanes": 1, "rate_control.hasty": True}
    size = len(codec.encode(clip, codec.resolve(recipe), codec.Rate("bpp", 0.5)).data)
    assert drafted == {*range(0, 17, 2), 1, 9}
    assert 0.98 <= size / (0.5 * 64 * 48 * 17 / 8) <= 1
