"""Filters before, within and after a loop, and around schemes that know nothing of them."""

import numpy as np
import pytest

from support import mean_psnr, offering, round_trip, round_trip_at_qp
from wavebench import codec
from wavebench.api import Picture, WavebenchError, param
from wavebench.errors import InputError
from wavebench.testing import Scene
from wavebench.toolkit import PlaneFilter

CLIP = Scene(64, 64, "420", frames=4).clip()
SCHEMES = ["tuned-random-access", "spatial-block", "mctf-nn", "spiht3d"]


class Linear(PlaneFilter):
    """Scales and shifts."""

    name = "linear"
    gain: float = param(1, "The factor.")
    offset: float = param(0, "What is added.")

    def filter(self, samples, context):
        return self.gain * samples + self.offset


class Peeking(PlaneFilter):
    """Notes which frames a pre filter may see."""

    name = "peeking"

    def apply(self, picture, side, context):
        SEEN.add((context.frame, *(f for f in range(-1, 5) if context.source(f) is not None)))
        return picture

    def filter(self, samples, context):
        return samples


SEEN = set()
REGISTRY = offering(Linear, Peeking)


def linear(**parameters):
    return {"name": "linear", **parameters}


def frames_of(method, **filters):
    return round_trip(CLIP, {"base": method, **filters}, 2, REGISTRY, ["header"])[1]


@pytest.mark.parametrize("method", SCHEMES)
def test_a_pre_filter_changes_what_is_coded_and_a_post_filter_what_is_shown(method):
    darker = frames_of(method, pre_filter=linear(offset=-12))
    assert np.mean(darker[2][0] - CLIP.frame(2)[0].astype(float)) == pytest.approx(-12, abs=1.5)
    undone = frames_of(method, pre_filter=linear(offset=-12), post_filter=linear(offset=12))
    assert mean_psnr(CLIP, undone) > mean_psnr(CLIP, darker) + 3


def test_only_a_loop_filter_reaches_the_references():
    def textures(**filters):
        spec = {"base": "spatial-block", **filters}
        data = round_trip_at_qp(CLIP, spec, 30, REGISTRY)[0].data
        return [packet.texture for packet in codec.parse(data).packets()]

    assert textures(post_filter=linear(offset=9)) == textures()
    assert textures(loop_filter=linear(offset=9))[1] != textures()[1]


@pytest.mark.parametrize("method", ["spatial-block", "spiht3d"])
def test_a_list_runs_in_order(method):
    flat, raised = linear(gain=0, offset=50), linear(offset=7)
    assert (frames_of(method, post_filter=[flat, raised])[1][0] == 57).all()
    assert (frames_of(method, post_filter=[raised, flat])[1][0] == 50).all()


@pytest.mark.parametrize("method", SCHEMES)
def test_a_switch_turns_a_harmful_filter_off(method):
    spared = frames_of(method, post_filter=linear(offset=30, switch=True))
    assert mean_psnr(CLIP, spared) > mean_psnr(CLIP, frames_of(method)) - 0.3


def test_a_post_filter_is_fitted_to_an_anchors_output_and_paid_for():
    pytest.importorskip("av")
    clip = Scene(192, 160, "420", frames=2).clip()
    plain, filtered = (
        round_trip_at_qp(clip, {"base": "mpeg4", "post_filter": stage}, 12)
        for stage in (None, "wiener")
    )
    assert mean_psnr(clip, filtered[1]) > mean_psnr(clip, plain[1]) + 0.1
    assert len(codec.parse(filtered[0].data).body) > len(codec.parse(plain[0].data).body) + 10


@pytest.mark.parametrize(
    ("method", "visible"),
    [("intra", (1,)), ("tuned-low-delay", (0, 1)), ("tuned-random-access", (0, 1, 2, 3))],
)
def test_a_pre_filter_sees_no_more_than_the_codec_may(method, visible):
    SEEN.clear()
    frames_of(method, pre_filter="peeking")
    assert (1, *visible) in SEEN


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (lambda picture: picture.luma.samples, "returned a ndarray, not a Picture"),
        (lambda picture: Picture(picture.planes[:1]), "returned planes of"),
        (lambda p: Picture(tuple(x.like(x.samples * np.nan) for x in p.planes)), "infinity or NaN"),
    ],
)
def test_a_wrong_result_names_the_filter(result, message):
    class Wrong(Linear):
        """Returns something else."""

        def apply(self, picture, side, context):
            return result(picture)

    with pytest.raises(WavebenchError, match=f"filter 'linear' .*{message}"):
        round_trip(CLIP, {"base": "intra", "loop_filter": "linear"}, 2, offering(Wrong))


def test_an_open_loop_has_no_place_for_a_loop_filter():
    with pytest.raises(InputError, match="the mctf scheme takes no loop filter"):
        codec.resolve({"base": "mctf-nn", "loop_filter": "wiener"})
