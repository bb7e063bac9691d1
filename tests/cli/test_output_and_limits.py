"""A command's output stays its own, and work beyond the machine is refused before it starts."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import wavebench as api
from support import panning_clip, wavebench
from wavebench import codec
from wavebench.codec import limits
from wavebench.codec.stream import seal, write_header
from wavebench.errors import InputError, StreamError
from wavebench.video import Format, write_y4m
from wavebench.video.frames import MAX_FRAMES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and signals")

NOISY = ("--plugin", "noisy_plugin.py")
LARGEST = Format(8192, 8192, "444", 16)
ESCAPE = "\x1b]0;title\x07\x9b2J"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(Path(__file__).with_name("noisy_plugin.py"), tmp_path)
    clip = panning_clip(8, 4, 2)
    write_y4m("in.y4m", clip.format, clip)


def forged(format, frames, scheme="hybrid", **parameters):
    """Return a stream of empty packets, whose header names a scheme that need not be loaded."""

    class Named:
        name, version = scheme, 1

        def model_dump(self, mode):
            return parameters

    recipe = codec.resolve("intra")
    recipe = recipe if scheme == "hybrid" else type(recipe)({"scheme": Named()})
    return seal(write_header(format, frames, recipe) + bytes(frames))


def test_what_a_plugin_prints_stays_out_of_a_piped_stream_and_piped_video():
    def piped(*args):
        command = [sys.executable, "-m", "wavebench", *args, *NOISY]
        done = subprocess.run(command, capture_output=True, check=True)
        ways = (b"from print", b"redirection", b"descriptor", b"from C", b"from a child")
        assert all(way in done.stderr for way in ways)
        return done.stdout

    stream = piped("encode", "in.y4m", "--method", "noisy", "-o", "/dev/stdout")
    assert codec.parse(stream).frames == 2
    Path("a.wvb").write_bytes(stream)
    for name in ("-", "/dev/stdout"):
        body = piped("decode", "a.wvb", "-o", name).partition(b"\n")[2]
        assert body == (b"FRAME\n" + b"\7" * 32) * 2
    assert json.loads(piped("inspect", "a.wvb", "--json", "--frame", "1"))["frames"] == 2
    Path("s.yaml").write_text("{sequences: [in.y4m], methods: [noisy]}")
    assert b"noise" not in piped("run", "s.yaml", "--jobs", "1")


def test_no_name_can_steer_the_terminal():
    Path(f"{ESCAPE}.wvb").write_bytes(forged(Format(8, 8), 1, ESCAPE, **{ESCAPE: ESCAPE}))
    Path("a.wvb").write_bytes(forged(Format(8, 8), 1, "noisy"))
    shutil.copy("noisy_plugin.py", f"{ESCAPE}.py")
    Path("clips").mkdir()
    shutil.copy("in.y4m", f"clips/{ESCAPE}.y4m")
    Path("s.yaml").write_text("{sequences: [{set: all, path: clips}], methods: [noisy]}")
    for args in (
        ("inspect", f"{ESCAPE}.wvb"),
        ("decode", f"{ESCAPE}.wvb", "-o", "out.y4m"),
        ("decode", "a.wvb", "-o", f"{ESCAPE}.yuv", *NOISY),
        ("list", "noisy", "--plugin", f"{ESCAPE}.py"),
        ("run", "s.yaml", "--out", ESCAPE, "--jobs", "1", *NOISY),
    ):
        done = wavebench(*args)
        assert "title" in done.stdout + done.stderr, args
        assert not set("\x1b\x07\x9b") & set(done.stdout + done.stderr), args


@pytest.mark.parametrize(
    "line",
    ["decode a.wvb -o old.y4m", "encode in.y4m -o old.wvb --method noisy --set scheme.fault=stall"],
)
def test_sigterm_leaves_the_folder_as_it_was(line):
    Path("a.wvb").write_bytes(forged(Format(8, 8), 2, "noisy", fault="stall"))
    for name in ("old.y4m", "old.wvb"):
        Path(name).write_text("kept")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    command = [sys.executable, "-m", "wavebench", *line.split(), *NOISY]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert "stalled\n" in process.stderr
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_decoder_that_outgrows_the_memory_is_stopped_with_a_reason():
    Path("a.wvb").write_bytes(forged(Format(8, 8), 2, "noisy", fault="greed"))
    done = wavebench("decode", "a.wvb", "-o", "out.y4m", *NOISY)
    assert done.returncode == 2
    assert "error: there is not enough memory for this recipe at 8x8" in done.stderr
    assert not [*Path().glob("*out.y4m*")]


def test_frames_beyond_the_memory_are_refused_at_once(monkeypatch):
    monkeypatch.setattr(limits, "free_memory", lambda: 2 * 10**9)
    with pytest.raises(InputError, match=r"8192x8192 need at least 3\.2 GB of memory, and 2\.0 GB"):
        codec.decode(forged(LARGEST, 1))
    long = forged(Format(1920, 1080), 5000)
    assert codec.decode(long).frames == 5000
    with pytest.raises(InputError, match=r"5,000 frames of 1920x1080 need at least 10\.4 GB"):
        api.decode(long)


@pytest.mark.parametrize("name", ["out.y4m", "new/out.yuv", "f%07d.ppm"])
def test_video_beyond_the_disk_is_refused_before_a_byte_is_written(name):
    Path("a.wvb").write_bytes(forged(Format(4096, 4096, "444", 16), MAX_FRAMES))
    before = set(Path().iterdir())
    done = wavebench("decode", "a.wvb", "-o", name, timeout=60)
    assert done.returncode == 2
    assert "take 201,326.6 GB, and its disk has" in done.stderr
    assert set(Path().iterdir()) == before


def test_hours_of_8k_are_within_the_limits_and_ten_million_frames_are_not():
    hours = codec.parse(forged(Format(7680, 4320, "420", 10), 9 * 3600 * 60))
    assert hours.frames == 1_944_000
    with pytest.raises(StreamError, match="claims 10000000 frames; it may hold 1 to 2,000,000"):
        codec.parse(forged(Format(8, 8), 10_000_000))


def test_inspect_lists_the_start_of_a_long_stream_and_sums_all_of_it():
    Path("a.wvb").write_bytes(data := forged(Format(8, 8), 30_000))
    *_, last, more, total, _ = wavebench("inspect", "a.wvb").stdout.splitlines()
    assert (last.split()[0], "20,000 more frames" in more) == ("9999", True)
    assert total.split()[-1] == f"{8 * len(data):,}"


def test_decode_names_the_format_that_it_wrote():
    clip = panning_clip(16, 16, 1, "444")
    Path("a.wvb").write_bytes(api.encode(tuple(np.array(clip.frame(0))), "intra", bpp=8))
    assert "yuv444p" in wavebench("decode", "a.wvb", "-o", "a.y4m").stderr
    assert "8-bit RGB" in wavebench("decode", "a.wvb", "-o", "a.png").stderr
