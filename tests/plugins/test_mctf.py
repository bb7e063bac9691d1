import gc
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from support import mean_psnr, panning_clip, round_trip
from wavebench import codec
from wavebench.api import BlockMotion, BudgetError, InputError, Picture, Plane, Pyramid, StreamError
from wavebench.video import MemoryClip, SequenceSpec, open_sequence
from wavebench_plugins.motion.block import Copy
from wavebench_plugins.papers.mctf.fields import read_jointly, write_jointly
from wavebench_plugins.papers.mctf.lifting import Link, analyse, synthesise
from wavebench_plugins.papers.mctf.timeline import Timeline

METHODS = [
    f"mctf-{name}" for name in ("ind", "jnt", "prv-uni", "col", "prv-bi", "nn", "spline", "mesh")
]
PLENTY = 100.0


def assert_exact(clip, frames):
    for original, decoded in zip(clip, frames, strict=True):
        assert all(np.array_equal(a, b) for a, b in zip(original, decoded, strict=True))


def unruly_clip(frames, **options):
    """Noisy pans with a cut every third frame, whose fields are far from being inverses."""
    clips = [panning_clip(frames=3, seed=n, shift=(n % 3, -2), **options) for n in range(frames)]
    return MemoryClip(clips[0].format, [clips[n // 3].frame(n % 3) for n in range(frames)])


def still(count):
    zeros = BlockMotion.zeros((1, 1))
    return [Link(zeros, zeros)] * count


def dots(values):
    return (Picture((Plane(np.full((1, 1), value)),)) for value in values)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("frames", [1, 2, 7, 10])
def test_without_quantisation_every_method_is_perfect(method, frames):
    clip = unruly_clip(frames, width=35, height=19, chroma="420")
    assert_exact(clip, round_trip(clip, method, PLENTY)[1])


@pytest.mark.parametrize("filter", ["5/3", "haar"])
@pytest.mark.parametrize(("levels", "frames"), [(1, 13), (2, 6), (3, 21), (4, 9), (5, 51)])
def test_every_depth_of_either_filter_is_perfect(filter, levels, frames):
    clip = unruly_clip(frames, width=19, height=12)
    recipe = {"base": "mctf-col", "scheme": {"filter": filter, "levels": levels}}
    assert_exact(clip, round_trip(clip, recipe, PLENTY)[1])


@pytest.mark.parametrize("method", ["mctf-jnt", "mctf-spline", "mctf-mesh"])
@pytest.mark.parametrize(
    ("width", "height", "chroma", "bit_depth"),
    [(1, 1, "420", 8), (19, 3, "411", 10), (2, 19, "422", 12), (17, 17, "444", 16)],
)
def test_every_format_is_perfect(method, width, height, chroma, bit_depth):
    clip = unruly_clip(5, width=width, height=height, chroma=chroma, bit_depth=bit_depth)
    assert_exact(clip, round_trip(clip, method, 2000.0)[1])


def test_without_motion_analysis_is_the_5_3_wavelet():
    signal, highs = np.random.default_rng(0).normal(size=9), {}
    lows = analyse(
        dots(signal),
        Timeline(9, 1, False),
        1,
        Copy(),
        lambda frame, picture, neighbours: still(len(neighbours)),
        lambda frame, high: highs.update({frame: high.luma.samples.item()}),
    )
    lowpass = np.convolve(np.pad(signal, 2, "reflect"), [-1, 2, 6, 2, -1], "valid") / 8
    highpass = np.convolve(signal, [-0.5, 1, -0.5], "valid")
    assert [low.luma.samples.item() for low in lows] == pytest.approx(lowpass[::2], abs=1e-6)
    assert list(highs.values()) == pytest.approx(highpass[::2], abs=1e-6)


@pytest.mark.parametrize("haar", [False, True])
@pytest.mark.parametrize("frames", [1, 6, 19])
def test_a_gain_is_the_norm_of_what_an_impulse_becomes(haar, frames):
    timeline = Timeline(frames, 3, haar)
    for impulse in range(frames):
        subbands = list(dots(np.eye(frames)[impulse]))

        def fetch(frame, subbands=subbands):
            return subbands[frame], still(timeline.pairs(frame))

        pictures = iter(subbands[::8])
        for stride in (4, 2, 1):
            pictures = synthesise(pictures, timeline, stride, Copy(), fetch, lambda *_: None)
        norm = np.linalg.norm([picture.luma.samples.item() for picture in pictures])
        assert timeline.gain(impulse) == pytest.approx(norm)


def test_a_second_field_near_the_inverse_is_cheap_and_lossless():
    rng = np.random.default_rng(0)
    first = BlockMotion((160, 160), rng.integers(-64, 65, (10, 10, 2)) / 8)
    second = BlockMotion(first.shape, rng.integers(-1, 2, (10, 10, 2)) / 8 - first.vectors)
    data = write_jointly(second, first)
    assert len(data) < 200 * 2 / 8
    assert np.array_equal(read_jointly(data, first).vectors, second.vectors)


@pytest.mark.parametrize("coder", ["jpeg2000", "spiht", "block-tree"])
def test_each_coder_fills_the_budget_and_gains_from_the_motion(coder):
    clip = panning_clip(96, 64, 14, "420")
    encoded, frames = round_trip(clip, {"base": "mctf-nn", "entropy_coder": coder}, 0.5)
    assert 0.99 <= len(encoded.data) / (0.5 * 96 * 64 * 14 / 8) <= 1
    motionless = {"base": "mctf-nn", "entropy_coder": coder, "estimator.search": 0}
    assert mean_psnr(clip, frames) > mean_psnr(clip, round_trip(clip, motionless, 0.5)[1]) + 3


def test_a_clip_that_ends_in_grey_still_fills_the_budget():
    busy = unruly_clip(6, width=64, height=64)
    clip = MemoryClip(busy.format, [*busy, *[(np.full((64, 64), 128, np.uint8),)] * 26])
    encoded, _ = round_trip(clip, {"base": "mctf-nn", "scheme.levels": 1}, 0.5)
    assert 0.99 <= len(encoded.data) / (0.5 * 64 * 64 * 32 / 8) <= 1


def test_uncounted_motion_leaves_the_whole_budget_to_the_rest():
    clip, budget = unruly_clip(5, width=96, height=64), 0.125 * 96 * 64 * 5 / 8
    encoded, _ = round_trip(clip, "mctf-ind", 0.125, uncounted=["motion"])
    motion = codec.parse(encoded.data).bits()["motion"] // 8
    assert motion > budget
    assert 0.99 * budget <= len(encoded.data) - motion <= budget
    assert "motion_fallback_frames" not in encoded.diagnostics


@pytest.mark.parametrize("method", ["mctf-jnt", "mctf-col", "mctf-mesh"])
def test_a_low_rate_falls_back_to_cheaper_motion_and_then_is_refused(method):
    clip, per_bpp = unruly_clip(14, width=96, height=64), 96 * 64 * 14 / 8
    with pytest.raises(BudgetError, match="lowest rate") as refusal:
        round_trip(clip, method, 0.001)
    for size in (refusal.value.needed, 250, 450):
        encoded, frames = round_trip(clip, method, (size + 0.5) / per_bpp)
        assert len(encoded.data) <= size
        assert encoded.diagnostics["motion_fallback_frames"] > 0
        assert len(frames) == 14
    assert encoded.diagnostics["motion_share"] > 0.1


def test_diagnostics_on_known_motion():
    clip = open_sequence(SequenceSpec("demo", frames=3, luma=True))
    encoded, _ = round_trip(clip, "mctf-mesh", 0.5)
    figures, stream = encoded.diagnostics, codec.parse(encoded.data)
    assert figures["motion_share"] == pytest.approx(stream.bits()["motion"] / 8 / len(stream.body))
    assert figures["endpoint_error"] < np.hypot(*clip.true_motion(1, 0)).mean() / 2
    assert figures["invertibility_error"] < 0.01
    assert 25 < figures["open_loop_prediction_psnr"] < 100


@pytest.mark.parametrize("divisor", [2, 4, 8, 16])
def test_a_lower_frame_rate_gives_the_lowpass_frames(divisor):
    clip = panning_clip(96, 96, 19, "420", shift=(0, 1))
    encoded, _ = round_trip(clip, {"base": "mctf-nn", "scheme.levels": 2}, 2.0)
    decoded = codec.decode(encoded.data, fps_divisor=divisor)
    assert decoded.format.fps * divisor == 30
    assert mean_psnr(MemoryClip(clip.format, list(clip)[::divisor]), decoded) > 30


def test_an_embedded_stream_cut_down_is_as_good_as_one_coded_at_that_rate():
    clip, recipe = panning_clip(96, 64, 17), {"base": "mctf-nn", "entropy_coder": "spiht"}
    data = round_trip(clip, recipe, 1.0)[0].data
    cut = mean_psnr(clip, codec.decode(data, rate=codec.Rate("bpp", 0.4)))
    assert cut == pytest.approx(mean_psnr(clip, round_trip(clip, recipe, 0.4)[1]), abs=0.3)
    with pytest.raises(BudgetError, match="cannot be cut"):
        list(codec.decode(data, rate=codec.Rate("bpp", 0.02)))
    with pytest.raises(InputError, match="embedded"):
        codec.decode(round_trip(clip, "mctf-nn", 1.0)[0].data, rate=codec.Rate("bpp", 0.4))


def test_the_decoder_traces_each_predicted_frame():
    traces = []
    list(codec.decode(round_trip(panning_clip(frames=4), "mctf-nn")[0].data, trace=traces.append))
    assert {trace.frame: len(trace.motions) for trace in traces} == {1: 2, 2: 1, 3: 1}


@pytest.mark.parametrize(
    ("changes", "reason"), [({"transform": "rdwt"}, "redundant"), ({"estimator": "mesh"}, "open")]
)
def test_stages_that_cannot_work_are_refused(changes, reason):
    with pytest.raises(codec.RecipeError, match=reason):
        codec.resolve({"base": "mctf-nn", **changes})


@pytest.mark.parametrize("method", ["mctf-jnt", "mctf-spline", "mctf-mesh"])
def test_damaged_packets_are_refused_or_decoded(method):
    job = codec.decode(round_trip(unruly_clip(4), method)[0].data).job
    rng, refused = np.random.default_rng(0), 0
    for _ in range(40):
        packets = list(job.packets())
        at, part = rng.integers(1, 4), rng.choice(["motion", "side"], p=[0.8, 0.2])
        data = bytearray(getattr(packets[at], part) or bytes(rng.integers(1, 3)))
        data[rng.integers(len(data))] = rng.integers(256)
        packets[at] = replace(packets[at], **{part: bytes(data)})
        refused += 1
        with suppress(StreamError):
            assert len(list(job.recipe.scheme.decode(replace(job, packets=packets.__iter__)))) == 4
            refused -= 1
    assert 0 < refused < 40


def test_the_frames_held_do_not_grow_with_the_clip():
    def held(frames):
        clip, counts = panning_clip(16, 16, frames, shift=(0, 1)), []

        class Watched(MemoryClip):
            def frame(self, index):
                if index == frames - 1:
                    gc.collect()
                    counts.append(sum(type(each) in (Plane, Pyramid) for each in gc.get_objects()))
                return super().frame(index)

        recipe = codec.resolve({"base": "mctf-prv-bi", "estimator.search": 1})
        codec.encode(Watched(clip.format, list(clip)), recipe, codec.Rate("bpp", 4))
        return counts[0]

    assert held(96) <= held(32)


@pytest.mark.parametrize("name", ["foreman300_cif.y4m", "coastguard300_cif.y4m"])
def test_on_real_video_the_error_falls_from_independent_fields_to_the_mesh(real_video, name):
    clip = open_sequence(SequenceSpec(real_video(name), frames=5))
    recipes = [
        codec.resolve({"base": f"mctf-{method}", "scheme.levels": 1})
        for method in ("ind", "nn", "spline", "mesh")
    ]
    runs = [codec.encode(clip, recipe, codec.Rate("bpp", 0.25)) for recipe in recipes]
    errors = [run.diagnostics["invertibility_error"] for run in runs]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.005
