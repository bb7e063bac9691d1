"""A stage that is not portable makes its streams check each frame."""

from types import SimpleNamespace
from typing import ClassVar

import pytest

from support import panning_clip
from wavebench import codec
from wavebench.api import Filter, Picture, Predictor, WavebenchError, hookimpl
from wavebench.registry import Registry

CLIP = panning_clip(frames=5)
MACHINE = SimpleNamespace(error=0.0)


class Drifting(Filter):
    """Gives other samples from frame 2 on, on a machine with an error."""

    name = "drifting"
    portable: ClassVar[bool] = False

    def apply(self, picture, side, context):
        error = MACHINE.error * (context.frame >= 2)
        return Picture(tuple(plane.like(plane.samples + error) for plane in picture.planes))


class Still(Predictor):
    """Ignores the motion."""

    name = "still"
    portable: ClassVar[bool] = False

    def predict(self, reference, motion):
        return reference.samples + MACHINE.error


REGISTRY = Registry()
REGISTRY.register(
    SimpleNamespace(
        wavebench_filters=hookimpl(lambda: [Drifting]),
        wavebench_predictors=hookimpl(lambda: [Still]),
    ),
    "test",
)


def encode(**recipe):
    return codec.encode(CLIP, codec.resolve(recipe, REGISTRY), codec.Rate("bpp", 2))


@pytest.mark.parametrize(
    ("recipe", "culprit", "good_frames"),
    [
        ({"base": "spatial-block", "loop_filter": "drifting"}, "filter 'drifting'", 2),
        ({"base": "mctf-ind", "post_filter": "drifting"}, "filter 'drifting'", 2),
        ({"base": "mctf-ind", "predictor": "still"}, "predictor 'still'", 0),
    ],
)
def test_a_decoder_that_drifts_stops_at_the_first_wrong_frame(
    recipe, culprit, good_frames, monkeypatch
):
    encoded = encode(**recipe)
    assert encoded.counted == len(encoded.data) <= 2 * 48 * 32 * 5 // 8
    assert len(list(codec.decode(encoded.data, REGISTRY))) == 5
    monkeypatch.setattr(MACHINE, "error", 0.6)
    frames = []
    with pytest.raises(WavebenchError, match=f"frame {good_frames} fails .* {culprit} is not port"):
        frames.extend(codec.decode(encoded.data, REGISTRY))
    assert len(frames) == good_frames


def test_only_a_stage_that_the_decoder_runs_costs_checks():
    assert codec.parse(encode(base="intra", pre_filter="drifting").data).checks is None
    assert len(codec.parse(encode(base="intra", post_filter="drifting").data).checks) == 5


def test_a_part_of_a_scalable_stream_still_decodes():
    data = encode(base="mctf-ind", predictor="still").data
    assert len(list(codec.decode(data, REGISTRY, fps_divisor=2))) == 3
