"""A run's decoder has nothing but the stream, and the host takes no plugin's word for a figure."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from support import mean_psnr, panning_clip
from wavebench import run_point
from wavebench.api import Metric, Packet, Scheme
from wavebench.errors import WavebenchError
from wavebench.results import load_runs
from wavebench.runner import worker

GREY = mean_psnr(panning_clip(), [[128]] * 3)


@pytest.fixture
def leaky(study, tmp_path, monkeypatch):
    """Run a method for each back door, and return the records by door."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    shutil.copy(Path(__file__).with_name("leaky_plugin.py"), study.folder)

    def run(*doors, out=study.out, **options):
        methods = [
            {"name": door, "base": "leaky", "scheme": {"door": door, "closed": door != "open"}}
            for door in doors
        ]
        study.write(*methods, plugins=["leaky_plugin.py"], rates=None)
        study.run(out, **options)
        return {record.method: record for record in load_runs(out)[0].records}

    return run


def test_nothing_that_an_encoder_keeps_reaches_the_decoder(leaky, study):
    in_memory = ("global", "class", "closure", "cache")
    records = leaky("open", *in_memory, "required", "source", "disk", "program")
    assert records.pop("open").metrics["psnr_y"] == pytest.approx(GREY)
    assert {record.status for record in records.values()} == {"failed"}
    for door in (*in_memory, "required"):
        assert "a global, a class attribute" in records[door].error
    assert "KeyError" in records["required"].traceback
    assert "reads the source" in records["source"].error
    assert "a cache on disk" in records["program"].error
    # The second encoder finds its cache filled, and writes nothing.
    for record in (records["disk"], leaky("disk", out=study.folder / "again")["disk"]):
        assert "reads disk, which an encoder wrote" in record.error


@pytest.mark.parametrize("threaded", [False, True])
def test_nothing_of_an_earlier_stream_reaches_the_decoder(leaky, monkeypatch, threaded):
    if threaded:
        monkeypatch.setenv("LEAKY_THREAD", "1")
    records = leaky("earlier", "earlier-too").values()
    assert len({record.diagnostics["process"] for record in records}) == 1 + threaded
    assert [record.metrics["psnr_y"] for record in records] == pytest.approx([GREY] * 2)


def test_a_decoder_that_crashes_or_hangs_fails_its_own_point(leaky):
    records = leaky("segfault", "hang", "open", timeout=2)
    assert "Segmentation fault" in records["segfault"].error
    assert "timed out" in records["hang"].error
    assert all("in decode" in records[door].traceback for door in ("segfault", "hang"))
    assert records["open"].status == "ok"


def test_the_decoder_can_also_start_without_a_fork(leaky, monkeypatch):
    unforked = "import wavebench.runner.decoding as d; d._FORKS = False\nserve("
    monkeypatch.setattr(worker, "_START", worker._START.replace("serve(", unforked))
    assert leaky("open")["open"].metrics["psnr_y"] == pytest.approx(GREY)


def test_a_predictor_cannot_learn_the_current_frame_from_its_estimator(study):
    cheating = str(Path(sys.modules["support"].__file__).with_name("testing") / "cheating.py")
    method = {"base": "spatial-block", "estimator": "spy", "predictor": "cheat"}
    study.write(method, plugins=[cheating], rates={"bpp": 2})
    [row] = study.run()
    assert (row["status"], "differs from the encoder's" in row["error"]) == ("failed", True)


class Careless(Scheme):
    """Blanks the frames that it is given, and loses count of its bytes."""

    name = "careless"
    keeps_budget = False

    def encode(self, job):
        for index, frame in enumerate(job.clip):
            frame[0][:] = 128
            job.out.write(Packet(index, bytes(1000), bytes(100)))
        job.out.spent = 0

    def decode(self, job):
        return iter([(np.full(job.format.shapes[0], 128, np.uint8),)] * job.frames)


class Overspending(Careless):
    name = "overspending"
    keeps_budget = True


def test_the_host_counts_the_bytes_and_keeps_the_originals():
    clip, options = panning_clip(), {"bpp": 1, "plugins": [Careless, Overspending]}
    row = run_point(clip, {"scheme": "careless"}, **options)
    assert row["psnr_y"] == pytest.approx(GREY)
    assert row["bytes"] == 3300 + row["header_bits"] // 8
    assert run_point(clip, {"scheme": "careless"}, uncounted="header", **options)["bytes"] == 3300
    with pytest.raises(WavebenchError, match=r"wrote 33\d\d bytes on a budget"):
        run_point(clip, {"scheme": "overspending"}, **options)


def test_packets_that_no_decoder_could_read_are_blamed_on_the_scheme():
    class Scribbling(Careless):
        def encode(self, job):
            job.out.data += b"\xff" * 20

    with pytest.raises(WavebenchError, match="the careless scheme wrote unreadable packets"):
        run_point(panning_clip(), {"scheme": "careless"}, bpp=1, plugins=[Scribbling])


def test_a_metric_cannot_change_what_the_next_one_sees():
    class Blanking(Metric):
        name = "blanking"

        def measure(self, original, decoded, format):
            decoded[0][:] = original[0]
            return {}

    options = {"bpp": 1, "metrics": "blanking", "plugins": [Careless, Blanking]}
    with pytest.raises(ValueError, match="read-only"):
        run_point(panning_clip(), {"scheme": "careless"}, **options)


def test_a_metric_cannot_use_one_name_for_rgb_and_for_ycbcr():
    class Twice(Metric):
        name = "twice"

        def measure(self, original, decoded, format):
            return {"score": 1.0}

        measure_rgb = measure

    picture = np.zeros((16, 16, 3), np.uint8)
    with pytest.raises(WavebenchError, match="'score' for RGB and another for YCbCr"):
        run_point(picture, "intra", bpp=8, rgb=True, metrics="twice", plugins=[Twice])


@pytest.mark.parametrize("figure", ["psnr_y", "bpp", "bits", "encode_seconds", "motion_bits"])
def test_two_figures_with_one_name_are_an_error(figure):
    class Namesake(Metric):
        name = "namesake"

        def measure(self, original, decoded, format):
            return {figure: 99.0}

    options = {"bpp": 1, "metrics": "namesake", "plugins": [Careless, Namesake]}
    with pytest.raises(WavebenchError, match=f"'namesake' both have a figure named '{figure}'"):
        run_point(panning_clip(), {"scheme": "careless"}, **options)
