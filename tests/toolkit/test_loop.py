"""The closed loop that hybrid, layered and inband share, with stages that are not its own."""

from itertools import pairwise

import numpy as np
import pytest

from support import mean_psnr, offering, panning_clip, round_trip, round_trip_at_qp
from wavebench import codec
from wavebench.api import Aim, Predictor, Turn, WavebenchError, param
from wavebench.errors import InputError
from wavebench.registry import default_registry
from wavebench.testing import Scene
from wavebench.toolkit import BlockLoop, FrameSearch, OnePassControl
from wavebench.video import MemoryClip

TUNED = ["tuned-low-delay", "tuned-random-access"]
LOOPS = [*TUNED, "spatial-block", "lbs-inband"]
CLIP = Scene(53, 37, "420", frames=5).clip()


def same(frames, others):
    pairs = zip(frames, others, strict=True)
    return all(np.array_equal(a, b) for pair in pairs for a, b in zip(*pair, strict=True))


@pytest.mark.parametrize("method", TUNED)
@pytest.mark.parametrize("slot", ["estimator", "predictor", "challenger", "motion_coder"])
def test_every_installed_stage_runs_in_the_tuned_codecs(method, slot):
    alone = round_trip_at_qp(CLIP, {"base": method, "scheme.intra_period": 1})[0]
    for name in default_registry().names(codec.slot_kind(slot)):
        encoded, frames = round_trip_at_qp(CLIP, {"base": method, slot: name})
        assert mean_psnr(CLIP, frames) > 29, name
        assert len(encoded.data) < 0.7 * len(alone.data), name


class Scattered(FrameSearch):
    """Finds nothing but noise."""

    name = "scattered"

    def find(self, blocks):
        return np.random.default_rng(0).integers(-7, 8, blocks.zeros().shape)


def test_the_loop_replaces_poor_vectors_unless_told_not_to():
    clip, registry = panning_clip(96, 64, 4, shift=(0, 0)), offering(Scattered)
    spec = {"base": TUNED[0], "estimator": "scattered", "scheme.intra": False}
    free, bound = (
        round_trip_at_qp(clip, {**spec, "scheme.replace_vectors": replace}, registry=registry)[0]
        for replace in (True, False)
    )
    assert len(free.data) < 0.6 * len(bound.data)


class Brighter(Predictor):
    """Adds to the left half of the reference, and does not move it."""

    name = "brighter"
    noise: float = param(0, "What spoils it.", ge=0, le=255)

    def predict(self, reference, motion):
        noise = np.random.default_rng(0).normal(0, self.noise, reference.shape)
        return reference.samples + 30 * (np.arange(reference.shape[1]) < 64) + noise


@pytest.mark.parametrize("method", [TUNED[0], "spatial-block"])
def test_a_challenger_wins_only_where_it_is_better(method):
    scene, registry = panning_clip(128, 64, 2, shift=(0, 2)), offering(Brighter)
    first, second = (plane // 2 for (plane,) in scene)
    second[:, :64] = first[:, :64] + 30
    clip = MemoryClip(scene.format, [(first,), (second,)])

    def coded(challenger):
        spec = {"base": method, "challenger": challenger}
        return round_trip_at_qp(clip, spec, 22, registry)[0]

    plain, helped, useless = map(coded, (None, "brighter", {"name": "brighter", "noise": 40}))
    assert helped.diagnostics["challenger_share"] == 0.5
    assert len(codec.parse(helped.data).body) < len(codec.parse(plain.data).body)
    assert useless.diagnostics["challenger_share"] == 0
    assert codec.parse(useless.data).body == codec.parse(plain.data).body


class Misshapen(Predictor):
    """Drops a row."""

    name = "misshapen"

    def predict(self, reference, motion):
        return reference.samples[1:]


@pytest.mark.parametrize("method", LOOPS)
def test_every_loop_checks_what_a_predictor_returns(method):
    with pytest.raises(WavebenchError, match="predictor 'misshapen' returned the shape"):
        round_trip(CLIP, {"base": method, "predictor": "misshapen"}, 3, offering(Misshapen))


@pytest.mark.parametrize("method", LOOPS)
def test_a_lower_qp_gives_more_bytes_and_less_error(method):
    points = [round_trip_at_qp(CLIP, {"base": method}, qp) for qp in (40, 31, 22)]
    for (coarse, worse), (fine, better) in pairwise(points):
        assert len(coarse.data) < len(fine.data)
        assert mean_psnr(CLIP, worse) < mean_psnr(CLIP, better)


@pytest.mark.parametrize("depth", [8, 10])
def test_qp_is_the_step_of_h264(depth):
    clip = Scene(64, 64, "mono", depth, frames=1).clip()
    noise = np.random.default_rng(0).integers(64 << depth - 8, 192 << depth - 8, (64, 64))
    clip = MemoryClip(clip.format, [(noise.astype(clip.format.dtype),)])
    spec = {"base": TUNED[0], "loop_filter": None, "entropy_coder.trellis": False}
    error = round_trip_at_qp(clip, spec, 22)[1][0][0] - noise
    assert error.std() == pytest.approx((8 << depth - 8) / 12**0.5, rel=0.2)


@pytest.mark.parametrize("method", [TUNED[0], "spatial-block", "lbs-inband"])
def test_at_a_qp_low_delay_is_causal(method):
    clip = panning_clip(64, 48, 9, "420")
    short = MemoryClip(clip.format, list(clip)[:6])
    few, all_ = (round_trip_at_qp(c, {"base": method})[0].data for c in (short, clip))
    assert list(codec.parse(few).packets()) == list(codec.parse(all_).packets())[:6]


@pytest.mark.parametrize("method", LOOPS)
def test_a_decoder_starts_at_any_intra_frame_without_what_came_before(method):
    clip = panning_clip(48, 32, 11, "420")
    encoded, frames = round_trip(clip, {"base": method, "scheme.intra_period": 4}, 3)
    for start in (3, 4, 8, 10):
        traced = []
        decoded = codec.decode(encoded.data, start=start, trace=traced.append)
        assert same(decoded, frames[start:])
        predicted = set(range(start // 4 * 4, 11)) - {0, 4, 8}
        assert {trace.frame for trace in traced} == predicted


class Backwards(BlockLoop):
    """Codes the last frame second, and goes back from there."""

    name = "backwards"
    fault: bool = param(False, "Use a frame that is not yet coded.")

    def order(self, frames):
        yield Turn(0)
        for frame in range(frames - 1, 0, -1):
            yield Turn(frame, (frame + 1, 0) if frame + 1 < frames else (int(self.fault),))


def test_a_frame_structure_needs_only_its_order():
    registry = offering(Backwards)
    encoded, frames = round_trip(CLIP, {"scheme": "backwards"}, 2, registry)
    assert [packet.frame for packet in codec.parse(encoded.data).packets()] == [0, 4, 3, 2, 1]
    assert mean_psnr(CLIP, frames) > mean_psnr(CLIP, round_trip(CLIP, "spatial-block", 2)[1])
    with pytest.raises(WavebenchError, match="predicts frame 4 from 1, not yet coded"):
        round_trip(CLIP, {"scheme": {"name": "backwards", "fault": True}}, 2, registry)


class Greedy(OnePassControl):
    """Asks for the finest step, whatever is left."""

    name = "greedy"

    def aim(self, turn, progress):
        return Aim(step=0.2)


@pytest.mark.parametrize("method", LOOPS)
def test_no_rate_control_can_overrun_the_budget(method):
    spec, registry = {"base": method, "rate_control": "greedy"}, offering(Greedy)
    encoded, _ = round_trip(CLIP, spec, 0.5, registry)
    assert 0.45 < codec.bpp(len(encoded.data), CLIP.format, len(CLIP)) <= 0.5
    assert len(list(codec.decode(encoded.data))) == len(CLIP)  # It needs no rate control.
    with pytest.raises(InputError, match=r"with scheme\.qp there is none"):
        codec.resolve({**spec, "scheme.qp": 30}, registry)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"scheme.loop_filter": True}, {"loop_filter": "wiener", "loop_filter.guided": False}),
        ({"scheme.rate_control": "constant-quality"}, {"rate_control": "constant-quality"}),
    ],
)
def test_a_schemes_switch_stands_for_an_ordinary_stage(old, new):
    one, other = (
        round_trip(CLIP, {"base": "spatial-block", **spec}, uncounted=["header"])[1]
        for spec in (old, new)
    )
    assert same(one, other)
