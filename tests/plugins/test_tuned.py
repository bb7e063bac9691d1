import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from wavebench_plugins.tuned.field import NONE

from plain_modes import cell_window, error_cost, moved
from support import mean_psnr, panning_clip, round_trip, texture
from wavebench import codec
from wavebench.api import BlockMotion, Plane
from wavebench.video import MemoryClip, SequenceSpec, open_sequence
from wavebench_plugins.tuned import matching, prediction, structure, syntax
from wavebench_plugins.tuned.estimator import QuadtreeEstimator

METHODS = ["tuned-low-delay", "tuned-random-access"]
shapes = st.tuples(st.integers(1, 90), st.integers(1, 90))


@given(st.integers(1, 70), st.sampled_from([1, 2, 4, 16, 64]), st.booleans())
def test_every_frame_is_coded_once_from_frames_that_are_still_kept(frames, period, low):
    slots = list((structure.low_delay if low else structure.random_access)(frames, period))
    assert sorted(slot.frame for slot in slots) == list(range(frames))
    kept = set()
    for slot in slots:
        assert set(slot.references) <= kept
        assert len(set(slot.references)) == len(slot.references)
        assert not low or all(reference < slot.frame for reference in slot.references)
        kept = (kept | {slot.frame}) & slot.kept
        assert len(kept) <= 12


@given(shapes, st.sampled_from([0, 3, 8]))
def test_overlapped_prediction_matches_its_twin(shape, overlap):
    plane, grid = texture(shape), [-(-size // 8) for size in shape]
    choices = np.random.default_rng(0).random(grid) < 0.85  # So that equal cells form blocks.
    vectors = np.where(choices[..., None], (5, -2), (-16, 7))
    expected = sum(
        np.outer(cell_window(y, shape[0], overlap), cell_window(x, shape[1], overlap))
        * moved(plane, *vectors[y, x])
        for y, x in np.ndindex(*grid)
    )
    motion = BlockMotion(shape, vectors / 4, (8, 8))
    found = prediction.SmoothPredictor(overlap=overlap).predict(Plane(plane), motion)
    np.testing.assert_allclose(found, expected, atol=2e-3)


def test_the_search_measures_what_its_twin_does():
    current, reference, knee = texture((64, 64), 1, 3), texture((64, 64), 2, 3), 300
    stack, rise = matching.phases(Plane(reference)), prediction.ramp(8)
    margin = matching.MARGIN
    exact = moved(np.pad(reference, margin, "edge"), 1, 3)
    assert abs(stack[4 * 1 + 3, :, : exact.shape[1]] - exact).max() < 0.51

    scene = matching.Scene((stack,) * 5, np.zeros((1, 1), np.int16), 64, 64, rise, knee)
    span = matching.SPAN
    side = cell_window(2, 64, 8) + cell_window(3, 64, 8)
    window, weights = np.outer(side, side), (32767 * side[8:40]).astype(np.int16)
    area = matching.Area(8, 8, 32, 32, 32, weights, weights)
    target = np.zeros((span, span), np.int16)
    target[:32, :32] = (matching.SCALE * window * current)[8:40, 8:40]
    cost = matching.mismatch(scene, area, target.ravel(), (0, 5, -2, NONE, 0, 0), 1e30)
    error = (window * (current - moved(reference, 5, -2)))[8:40, 8:40]
    assert cost == pytest.approx(error_cost(error, knee), rel=0.01)


@given(shapes, st.integers(0, 99), st.booleans())
def test_any_field_survives_its_coding(shape, seed, merge):
    rng, estimator = np.random.default_rng(seed), QuadtreeEstimator(merge=merge)
    field, copy = (estimator.new_field(shape, [1, -1, 3], None, 2) for _ in range(2))
    modes = [(0, 3, -900, NONE, 0, 0), (1, 0, 2, 2, -7, 1), (NONE, 9, 60, NONE, 3, 0)]
    field.cells[:] = np.take(modes, rng.choice(3, field.order.shape, p=[0.8, 0.1, 0.1]), axis=0)
    expected = field.cells.copy()
    syntax.read(syntax.write(field, syntax.new_models(), 3), copy, syntax.new_models(), 3)
    np.testing.assert_array_equal(copy.cells, expected)


def test_the_estimator_finds_a_quarter_pel_shift_in_a_few_bytes():
    reference = Plane(texture((96, 128), blur=2))
    estimator = QuadtreeEstimator(step=4)
    motion = estimator.estimate(Plane(moved(reference.samples, 9, -23)), reference)
    assert (motion.blocks().vectors == (2.25, -5.75)).all(axis=2).mean() > 0.9
    assert len(estimator.write(motion, reference)) < 20


def test_low_delay_packets_come_in_display_order_and_random_access_ones_do_not():
    clip = panning_clip(frames=9)
    low, random = (codec.parse(round_trip(clip, method)[0].data) for method in METHODS)
    assert [packet.frame for packet in low.packets()] == list(range(9))
    assert [packet.frame for packet in random.packets()] == [0, 8, 4, 2, 6, 1, 5, 3, 7]


@pytest.mark.parametrize("method", METHODS)
def test_both_beat_the_best_method_of_the_papers_and_fill_their_budget(method):
    clip = open_sequence(SequenceSpec("demo", frames=9))
    encoded, frames = round_trip(clip, method, 0.25)
    assert 0.99 <= codec.bpp(len(encoded.data), clip.format, 9) / 0.25 <= 1
    papers = round_trip(clip, "rwmh-obmc-qpel", 0.25)[1]
    assert all(mean_psnr(clip, frames, p) > mean_psnr(clip, papers, p) + 1.5 for p in range(3))


def test_a_frame_after_a_cut_stands_alone():
    before, after = panning_clip(96, 64, 3), panning_clip(96, 64, 3, seed=5)
    clip = MemoryClip(before.format, [*before, *((plane // 3,) for (plane,) in after)])
    assert round_trip(clip, "tuned-low-delay", 1)[0].diagnostics["scene_cuts"] == 1


def test_its_stages_work_in_the_hybrid_loop():
    stages = {"estimator": "quadtree", "predictor": "smooth", "entropy_coder": "context"}
    clip = open_sequence(SequenceSpec("demo", frames=4, luma=True))
    mixed, plain = (round_trip(clip, {"base": "lbs", **s}, 0.25)[1] for s in (stages, {}))
    assert mean_psnr(clip, mixed) > mean_psnr(clip, plain) + 0.5


@pytest.mark.parametrize(("method", "delay"), [(METHODS[0], "low"), (METHODS[1], "random-access")])
def test_on_real_video_it_passes_x264_at_the_same_size(real_video, method, delay):
    pytest.importorskip("av")
    x264 = codec.resolve(
        {"scheme": {"name": "x264", "preset": "veryslow", "delay": delay, "crf": 24}}
    )
    gains = []
    for name in ("football60_sif", "coastguard21_cif", "mother14_cif", "foreman17_cif"):
        clip = open_sequence(SequenceSpec(real_video(f"{name}.y4m"), frames=14, luma=True))
        anchor = codec.encode(clip, x264, None).data
        frames = round_trip(clip, method, codec.bpp(len(anchor), clip.format, len(clip)))[1]
        gains.append(mean_psnr(clip, frames) - mean_psnr(clip, codec.decode(anchor)))
    # Far more than this would mean that the anchor is broken.
    assert 0 < np.mean(gains) < 2
