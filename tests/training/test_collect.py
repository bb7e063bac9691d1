import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import wavebench
from support import panning_clip
from support import wavebench as command
from wavebench import codec
from wavebench.api import InputError
from wavebench.scaffold import templates
from wavebench.training import shards
from wavebench.video.writers import write_video

CLIP = panning_clip(64, 48, 5, "420")
TUNED = {
    "name": "tuned",
    "base": "tuned-random-access",
    "scheme.preset": None,
    "ladder": {"scheme.qp": [30]},
}
SPY = """
import numpy as np
from wavebench.api import Filter, hookimpl

class Spy(Filter):
    name = "spy"

    def apply(self, picture, side, context):
        np.savez(f"seen{context.frame}", picture=picture.luma.samples, step=context.step)
        return picture

@hookimpl
def wavebench_filters():
    return [Spy]
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(CLIP, "clip.y4m")


def save(clip, name):
    write_video(Path(name), clip.format, clip, len(clip))


def suite(*methods, clip="clip.y4m", **keys):
    return {"sequences": [{"path": clip}], "methods": list(methods), "rates": {"bpp": [2]}} | keys


def examples(method, at, clip="clip.y4m", **options):
    return list(wavebench.collect(suite(method, clip=clip), at, quiet=True, **options))


def luma(found):
    return sorted((e for e in found if e["plane"] == 0), key=lambda e: int(e["frame"]))


def error(example, key):
    return np.mean((example[key] - example["original"]) ** 2)


def test_a_filter_in_the_slot_sees_what_was_collected(tmp_path):
    (tmp_path / "spy.py").write_text(SPY)
    spied = {"base": "tuned-random-access", "scheme.qp": 30, "loop_filter": ["wiener", "spy"]}
    spied["scheme.preset"] = None
    wavebench.run_point("clip.y4m", spied, plugins=["spy.py"])
    found = examples(TUNED, "loop_filter+1")
    assert sorted((e["frame"], e["plane"]) for e in found) == list(np.ndindex(5, 3))
    for example in found:
        assert np.array_equal(example["original"], CLIP.frame(example["frame"])[example["plane"]])
        assert example["predicted"] == (example["frame"] > 0)
    for frame, example in enumerate(luma(found)):
        seen = np.load(f"seen{frame}.npz")
        assert np.array_equal(example["picture"], seen["picture"])
        assert example["step"] == np.float32(seen["step"])


def test_a_filled_slot_gives_what_its_filter_starts_from():
    before, after = (luma(examples(TUNED, at))[0] for at in ("loop_filter", "loop_filter+1"))
    assert error(before, "picture") > error(after, "picture")


def test_drafts_of_a_rate_control_are_left_out():
    assert len(examples("tuned-low-delay", "loop_filter")) == 15


def test_the_post_filter_of_an_anchor_sees_its_decoded_frames():
    pytest.importorskip("av")
    found = luma(examples({"name": "x264", "ladder": {"scheme.qp": [35]}}, "post_filter"))
    plain = codec.encode(CLIP, codec.resolve({"base": "x264", "scheme.qp": 35}), None)
    for example, frame in zip(found, codec.decode(plain.data), strict=True):
        assert np.array_equal(example["picture"], frame[0])
        assert example["step"] > 1
        assert not example["predicted"]


@pytest.mark.parametrize("at", ["post_filter", "entropy_coder"])
def test_a_scheme_with_a_loop_of_its_own_needs_to_know_nothing(at):
    method = {"name": "own", "scheme": "new-stage"}
    found = examples(method, at, plugins=[f"{templates.__path__[0]}/scheme.py"])
    assert [e["frame"] for e in luma(found)] == list(range(5))


@pytest.mark.parametrize("method", ["lbs", "lbs-inband", TUNED], ids=["plain", "in-band", "cells"])
@pytest.mark.parametrize("patch", [None, 16])
def test_references_and_motion_lead_to_the_original(method, patch):
    save(panning_clip(64, 48, 3, "444", shift=(2, 4)), "full.y4m")
    found = examples(method, "predictor", "full.y4m", patch=patch)
    assert {(int(e["frame"]), int(e["plane"])) for e in found} == {
        (frame, plane) for frame in (1, 2) for plane in range(3)
    }
    for plane in range(3):
        misses, weights = [], []
        for e in (e for e in found if e["plane"] == plane):
            places = np.indices(e["original"].shape) + e["motion"]
            moved = ndimage.map_coordinates(e["reference"], places, order=1, mode="nearest")
            misses.append(abs(moved - e["original"]))
            weights.append(e["weight"])
        assert np.average(misses, weights=weights) < 14  # Another plane would be 30 away.


def test_an_entropy_coder_sees_what_corrects_the_prediction():
    method = TUNED | {"loop_filter": None}
    transform = codec.resolve("tuned-low-delay").transform
    pairs = (luma(examples(method, at))[1:] for at in ("entropy_coder", "loop_filter"))
    for coded, seen in zip(*pairs, strict=True):
        total = transform.forward(seen["picture"])
        assert np.array_equal(coded["layout"], total.layout)
        assert np.allclose(coded["prediction"] + coded["coefficients"], total.flat(), atol=0.05)


def test_patches_lie_where_they_say_and_follow_the_seed():
    def places(seed):
        found = examples(TUNED, "loop_filter", patch=32, patches=2, seed=seed)
        for e in found:
            assert e["top"] % 8 == e["left"] % 8 == 0
            window = np.s_[e["top"] : e["top"] + 32, e["left"] : e["left"] + 32]
            assert np.array_equal(e["original"], CLIP.frame(e["frame"])[0][window])
        return [(e["top"], e["left"]) for e in found]

    first = places(1)
    assert len(first) == 10  # The chroma planes are too small.
    assert first == places(1) != places(2)


def test_shards_hold_what_the_iterator_gives(tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(suite(TUNED)))
    done = command("collect", "s.json", "--at", "loop_filter", "--out", "data", "--patch", 16)
    found = examples(TUNED, "loop_filter", patch=16)
    assert done.stdout == f"{len(found)} examples are in data\n", done.stderr
    (point,) = json.loads((tmp_path / "data/manifest.json").read_text())["points"]
    stored = np.load(tmp_path / "data" / point["shards"][0]["file"])
    assert {*stored} == {*found[0]} - {"sequence", "method"}
    for key in stored:
        assert np.array_equal(stored[key], [example[key] for example in found])


def test_only_what_is_missing_or_damaged_is_collected_again(tmp_path):
    def save_ladder(*qps, force=False):
        method = TUNED | {"ladder": {"scheme.qp": list(qps)}}
        wavebench.collect(suite(method), "loop_filter", patch=16, quiet=True).save("data", force)
        return {f: (f.stat().st_mtime_ns, f.read_bytes()) for f in tmp_path.glob("data/*.npz")}

    first, second = save_ladder(30), save_ladder(30, 36)
    assert first.items() < second.items()
    (damaged,) = second.keys() - first.keys()
    damaged.write_bytes(second[damaged][1][:-9])
    third = save_ladder(30, 36)
    assert first.items() < third.items()
    assert third[damaged][1] == second[damaged][1]
    with pytest.raises(InputError, match="holds 1 points of other clips"):
        save_ladder(36)
    assert [*save_ladder(36, force=True)] == [damaged]


def test_a_method_without_the_slot_is_left_out_with_a_warning(capsys):
    found = wavebench.collect(suite("mctf-ind", TUNED), "loop_filter", quiet=True)
    assert {example["method"] for example in found} == {"tuned"}
    assert "warning: cannot collect from mctf-ind" in capsys.readouterr().err


def test_a_manifest_of_another_program_is_left_alone(tmp_path):
    (tmp_path / "manifest.json").write_text("{}")
    with pytest.raises(InputError, match="did not write this"):
        wavebench.collect(suite(TUNED), "loop_filter").save(".", force=True)
    assert (tmp_path / "manifest.json").read_text() == "{}"


def test_memory_does_not_grow_with_the_clip(monkeypatch):
    monkeypatch.setattr(shards, "SHARD_BYTES", 200_000)

    def peak(frames):
        save(panning_clip(64, 48, frames), f"{frames}.y4m")
        method = TUNED | {"base": "tuned-low-delay"}
        collection = wavebench.collect(suite(method, clip=f"{frames}.y4m"), "loop_filter")
        tracemalloc.start()
        try:
            collection.save(f"data{frames}")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)
    assert peak(80) < 1.4 * peak(20)


@pytest.mark.parametrize(
    ("method", "at", "options", "message"),
    [
        (TUNED, "loop-filter", {}, "Did you mean 'loop_filter'"),
        (TUNED, "transform", {}, "nothing can be collected at transform"),
        (TUNED, "loop_filter+2", {}, r"slot is loop_filter\+1"),
        ("mctf-ind", "loop_filter", {}, "mctf scheme has no loop_filter"),
        ("mctf-ind", "predictor", {}, "its loop is open"),
        (TUNED, "entropy_coder", {"patch": 8}, "whole pyramids"),
        (TUNED, "loop_filter", {"patch": 0}, "--patch must be"),
        (TUNED, "loop_filter", {"patches": 4}, "needs the side"),
        (TUNED, "loop_filter", {"frames": 0}, "--frames must be"),
    ],
)
def test_what_cannot_be_collected_is_refused(method, at, options, message):
    with pytest.raises(InputError, match=message):
        examples(method, at, **options)
