"""The `command` scheme and `aomenc` against the system's x264, x265, aomenc and aomdec."""

import io
import shutil
import sys
from dataclasses import replace
from fractions import Fraction

import av
import pytest

import wavebench
from support import mean_psnr, panning_clip
from wavebench import codec
from wavebench.results import load_runs
from wavebench.suite import SuiteError, load_suite
from wavebench.video import MemoryClip, write_y4m

# x264 and x265 come without decoders. This one pads a shallower stream out, as HM's -d does.
DECODE = """
import sys, av
stream, container, output, format = sys.argv[1:]
with av.open(stream, format=container) as source, open(output, "wb") as file:
    for frame in source.decode():
        for plane in frame.reformat(format=format).planes:
            data, row = bytes(plane), plane.width * (1 + format.endswith("le"))
            file.writelines(data[at : at + row] for at in range(0, len(data), plane.line_size))
"""
RAW = [
    "--input-res",
    "{width}x{height}",
    "--fps",
    "{fps_num}/{fps_den}",
    "--input-depth",
    "{depth}",
]
RAW += ["--qp", "{qp}", "--keyint", "{intra_period}", "--bframes", 0, "-o", "{stream}"]
DEEP = ["--output-depth", "{depth}"]
AOMENC = ["aomenc", "--obu", "-w", "{width}", "-h", "{height}", "--fps={fps_num}/{fps_den}"]
AOMENC += ["--input-bit-depth={depth}", "--bit-depth={depth}", "--cpu-used=6", "--end-usage=q"]
AOMENC += ["--cq-level={qp}", "-o", "{stream}", "{input}"]


def needs(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"needs the program {program}")


def scheme(program, *more):
    needs(program)
    if program == "aomenc":
        decoder = ["aomdec", "--rawvideo", "-o", "{output}", "{stream}"]
        return {"name": "command", "encoder": AOMENC, "decoder": decoder}
    container, no_period = ("h264", "infinite") if program == "x264" else ("hevc", "-1")
    return {
        "name": "command",
        "encoder": [program, *RAW, *more, *["--muxer", "raw"] * (program == "x264"), "{input}"],
        "decoder": [sys.executable, "-c", DECODE, "{stream}", container, "{output}", "{format}"],
        "align": 64,
        "no_period": no_period,
    }


def ntsc(frames=3, chroma="420", depth=8, size=(64, 64)):
    clip = panning_clip(*size, frames, chroma, depth)
    return MemoryClip(replace(clip.format, fps=Fraction(30000, 1001)), list(clip))


def code(clip, scheme):
    encoded = codec.encode(clip, codec.resolve({"scheme": scheme}), None)
    frames = list(codec.decode(encoded.data, allow_commands=True))
    return encoded, min(mean_psnr(clip, frames, plane) for plane in range(len(frames[0])))


def pictures(encoded, container):
    data = next(codec.parse(encoded.data).packets()).texture
    with av.open(io.BytesIO(data), format=container) as source:
        return list(source.decode())


@pytest.mark.parametrize("program", ["x264", "x265", "aomenc"])
def test_ten_bits_at_an_ntsc_rate(program):
    encoded, psnr = code(ntsc(depth=10), scheme(program, *DEEP) | {"qp": 12})
    assert psnr > 38
    assert encoded.warnings == []


def test_an_encoder_that_drops_bits_is_reported(tmp_path):
    write_y4m(tmp_path / "deep.y4m", (clip := ntsc(depth=10)).format, clip)
    method = {"name": "shallow", "scheme": scheme("x264", "--output-depth", 8) | {"qp": 12}}
    suite = {"sequences": [tmp_path / "deep.y4m"], "methods": [method]}
    wavebench.run_suite(suite, tmp_path / "out", quiet=True)
    [note] = load_runs(tmp_path / "out")[0].notes
    assert note.startswith("shallow on deep: the encoder was given 10-bit video")
    assert "only 8 bits" in note


def test_a_command_follows_conditions_through_its_placeholder():
    def follow(scheme):
        suite = {"sequences": "demo", "conditions": {"delay": "low", "intra_period": 2}}
        return load_suite(suite | {"methods": [{"name": "x", "scheme": scheme}]}).points[0].recipe

    with pytest.raises(SuiteError, match=r"state them with scheme\.delay"):
        follow(scheme("x264") | {"qp": 20})
    encoded = codec.encode(ntsc(5), follow(scheme("x264") | {"qp": 20, "delay": "low"}), None)
    assert [p.key_frame for p in pictures(encoded, "h264")] == [True, False, True, False, True]


@pytest.mark.parametrize(("chroma", "depth"), [("mono", 8), ("444", 10), ("422", 8), ("420", 12)])
def test_aomenc_takes_every_format_of_av1(chroma, depth):
    needs("aomenc")
    encoded, psnr = code(ntsc(2, chroma, depth, (19, 19)), {"name": "aomenc", "qp": 4, "preset": 6})
    assert psnr > 38
    assert encoded.warnings == []


@pytest.mark.parametrize(
    ("delay", "period", "keys"),
    [("low", 0, [0]), ("low", 1, [*range(9)]), ("low", 4, [0, 4, 8]), ("random-access", 8, [0, 8])],
)
def test_aomenc_follows_conditions(delay, period, keys):
    needs("aomenc")
    settings = {"name": "aomenc", "qp": 30, "preset": 6, "delay": delay, "intra_period": period}
    encoded, _ = code(ntsc(9), settings)
    assert [n for n, picture in enumerate(pictures(encoded, "obu")) if picture.key_frame] == keys


def test_aomenc_states_its_version():
    needs("aomenc")
    version, content = codec.resolve("aomenc").scheme.programs()["aomenc"].split()
    assert int(version.split(".")[0]) >= 3
    assert content.startswith("sha256:")
