"""The script that trains the context coder rebuilds, from examples, what that coder knew."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import wavebench
from support import panning_clip
from wavebench.video.writers import write_video
from wavebench_plugins.coders.context.texture import ContextTexture

SCRIPT = Path(__file__).parents[2] / "scripts" / "train_context_coder.py"


@pytest.mark.parametrize("trellis", [True, False])
def test_its_contexts_are_the_coders_own(trellis, tmp_path, monkeypatch):
    known, rebuilt, accept = [], {}, ContextTexture._accept

    def watch(self, coded, layouts, intra):
        known.append(coded.planes[0])
        return accept(self, coded, layouts, intra)

    monkeypatch.setattr(ContextTexture, "_accept", watch)
    monkeypatch.syspath_prepend(SCRIPT.parent)
    frame_samples = runpy.run_path(str(SCRIPT))["frame_samples"]
    frame_samples.__globals__["band_samples"] = lambda p, *_: rebuilt.setdefault(id(p), p)
    clip = panning_clip(64, 48, 5)
    write_video(tmp_path / "clip.y4m", clip.format, clip, 5)
    method = {"name": "tuned-random-access", "entropy_coder.trellis": trellis}
    suite = {"sequences": [str(tmp_path / "clip.y4m")], "rates": {"bpp": [3]}, "methods": [method]}
    list(frame_samples(wavebench.collect(suite, "entropy_coder", quiet=True), trellis))
    assert len(rebuilt) > 2
    assert np.allclose([*rebuilt.values()], known[-len(rebuilt) :], atol=1e-5)
