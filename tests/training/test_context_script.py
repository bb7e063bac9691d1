"""The scripts that train the context coder rebuild, from examples, what that coder knew."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import wavebench
from support import panning_clip
from wavebench.toolkit import convolution
from wavebench.video.writers import write_video
from wavebench_plugins.coders.context import deep
from wavebench_plugins.coders.context.surroundings import MAPS, ONE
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
    method["scheme.preset"] = None
    suite = {"sequences": [str(tmp_path / "clip.y4m")], "rates": {"bpp": [3]}, "methods": [method]}
    list(frame_samples(wavebench.collect(suite, "entropy_coder", quiet=True), trellis))
    assert len(rebuilt) > 2
    assert np.allclose([*rebuilt.values()], known[-len(rebuilt) :], atol=1e-5)


@pytest.mark.parametrize("intra", [True, False])
def test_the_deep_model_is_trained_on_what_it_sees_and_computes_in_the_coder(
    intra, tmp_path, monkeypatch
):
    torch = pytest.importorskip("torch")
    monkeypatch.syspath_prepend(SCRIPT.parent)
    script = runpy.run_path(str(SCRIPT.with_name("train_deep_context.py")))
    known, start = [], deep.start
    monkeypatch.setattr(deep, "start", lambda *seen: known.append(seen) or start(*seen))
    clip, maps = panning_clip(64, 48, 1 if intra else 3, "420"), MAPS[intra]
    write_video(tmp_path / "clip.y4m", clip.format, clip, len(clip))
    method = {"name": "tuned-intra" if intra else "tuned-low-delay", "scheme.qp": 12}
    method |= {"entropy_coder.model": "deep", "transform.levels": 3}
    suite = {"sequences": [str(tmp_path / "clip.y4m")], "methods": [method]}
    stored = {i: {key: part.copy() for key, part in deep.weights(i).items()} for i in deep.FILES}
    monkeypatch.setattr(deep, "weights", stored.get)
    script["keep_zeros"](intra)
    examples = wavebench.collect(suite, "entropy_coder", quiet=True)
    bands = list(script["bands"](examples, True, intra))
    tensors = script["load"](Path(deep.__file__).with_name(deep.FILES[intra]))
    weights = script["trainable"](tensors, deep.CONVOLUTIONS)
    assert len(bands) > 9
    for kind, traits, inputs, _ in bands:
        shown = convolution.new_map(*inputs.shape[:2], maps)
        shown[1:-1, 1 : inputs.shape[1] + 1] = inputs[..., :maps]
        assert any(s.shape == shown.shape and abs(s - shown).max() <= 1 for s, *_ in known)
        net, logits = start(shown, inputs.shape[1], kind, traits), np.zeros((16, 64), "f")
        net.recent[2, 1 : inputs.shape[1] + 1] = inputs[0, :, maps:]
        deep.correct(net, 0, inputs.shape[1], logits)
        batch = torch.tensor(inputs / ONE).float().permute(2, 0, 1)[None]
        floats = script["forward"](weights, kind, torch.tensor(traits[None]).float(), batch)
        rounding = abs(floats[0, :12, 0].detach().numpy() - logits[:12, : inputs.shape[1]])
        assert rounding.mean() < 0.015
        assert rounding.max() < 0.1
