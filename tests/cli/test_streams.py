"""The encode, decode and inspect commands."""

import json
import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

from support import panning_clip, wavebench
from wavebench import cli, codec
from wavebench.codec.stream import seal
from wavebench.video import Format, SequenceSpec, open_sequence, write_y4m

ENCODE = "encode in.y4m -o a.wvb --method spatial-block"


@pytest.fixture(autouse=True)
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clip = panning_clip(51, 35, 4, "420")
    write_y4m("in.y4m", clip.format, clip)
    return clip


@pytest.fixture
def run(monkeypatch, capsys):
    """Run a command line in this process, check its status, and return what it printed."""

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["wavebench", *line.split()])
        with pytest.raises(SystemExit) as end:
            cli.main()
        printed = capsys.readouterr()
        assert end.value.code == status, printed.err
        return printed

    return run


def luma(path):
    """Read the 51x35 4:2:0 frames of a Y4M file without wavebench."""
    body = np.frombuffer(path.read_bytes().split(b"\n", 1)[1], np.uint8)
    return body.reshape(-1, 6 + 51 * 35 + 2 * 26 * 18)[:, 6 : 6 + 51 * 35].astype(float)


@pytest.mark.parametrize("method", ["spatial-block", "x264"])
def test_another_process_decodes_to_the_psnr_that_encode_and_the_report_show(tmp_path, run, method):
    printed = run(f"encode in.y4m -o a.wvb --method {method} --bpp 2 --psnr").out
    assert wavebench("decode", "a.wvb", "-o", "out.y4m").returncode == 0
    errors = np.mean((luma(tmp_path / "in.y4m") - luma(tmp_path / "out.y4m")) ** 2, axis=1)
    mean, pooled = np.mean(10 * np.log10(255**2 / errors)), 10 * np.log10(255**2 / errors.mean())
    assert f"psnr_y {mean:.3f}," in printed
    assert f"psnr_y_global {pooled:.3f}" in printed

    suite = {"name": "s", "sequences": [{"path": "in.y4m"}], "planes": "all", "methods": [method]}
    (tmp_path / "s.yaml").write_text(json.dumps(suite | {"rates": {"bpp": [2]}}))
    assert wavebench("run", "s.yaml", "--out", "results", "--jobs", "1").returncode == 0
    (point,) = json.loads(run("report results --format json").out)["points"]
    assert (point["psnr_y"], point["psnr_y_global"]) == pytest.approx((mean, pooled))
    assert point["bytes"] == (tmp_path / "a.wvb").stat().st_size


def test_options_reach_the_reader_and_the_recipe(tmp_path, run, clip):
    (tmp_path / "in.yuv").write_bytes(b"".join(p.tobytes() for frame in clip for p in frame))
    run(
        "encode in.yuv -o new/a.wvb --method spatial-block --kbps 40 --size 51x35 --format yuv420p "
        "--fps 29.97 --start 1 --step 2 --frames 2 --luma --set estimator.block=8 "
        "--set transform.wavelet=5/3 --set entropy-coder.arithmetic=false"
    )
    stream = codec.parse((tmp_path / "new/a.wvb").read_bytes())
    assert (stream.format, stream.frames) == (Format(51, 35, fps=Fraction(15000, 1001)), 2)
    facts = json.loads(run("inspect new/a.wvb --json").out)
    assert 39.6 <= facts["kbps"] <= 40
    assert facts["recipe"]["estimator"]["block"] == 8
    assert facts["recipe"]["transform"]["wavelet"] == "5/3"
    assert facts["recipe"]["entropy_coder"]["arithmetic"] is False
    assert sum(sum(bits.values()) for bits in facts["frame_bits"]) == 8 * stream.size


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (ENCODE, "needs a rate"),
        (f"{ENCODE} --bpp 1 --kbps 1", "not both"),
        (f"{ENCODE} --bpp nan", "above zero"),
        (f"{ENCODE} --bpp 0.001", "lowest rate that works"),
        (f"{ENCODE} --bpp 1 --frames 5", "in.y4m: 5 frames were asked for"),
        (f"{ENCODE} --bpp 1 --set block", "STAGE.PARAM=VALUE"),
        (f"{ENCODE} --bpp 1 --set estimator.blok=8", "Did you mean 'block'"),
        (f"{ENCODE} --bpp 1 --set base=x264", "--method"),
        ("encode in.y4m -o a.wvb --method intar --bpp 1", "Did you mean 'intra'"),
        ("encode in.y4m -o in.y4m --method intra --bpp 1", "would be lost"),
        ("encode in.y4m -o link.wvb --method intra --bpp 1", "would be lost"),
        ("encode demo -o in.y4m --method intra --bpp 1", "Name it .wvb"),
        ("encode in.y4m -o . --method intra --bpp 1", "folder"),
        ("encode in.y4m -o in.y4m/a.wvb --method intra --bpp 1", "cannot write"),
        ("encode still.pgm -o a.wvb --method intra --kbps 1", "still.pgm: .* Give --fps"),
        ("decode a.wvb -o a.wvb", "would be lost"),
        ("decode a.wvb -o out.mp4", "Name it .y4m or .yuv"),
        ("decode a.wvb -o in.y4m --reduce 1", "a.wvb: .*smaller size"),
        ("decode a.wvb -o in.y4m --fps-divisor 2", "lower frame rate"),
        ("decode cut.wvb -o in.y4m", "cut.wvb: .*cut off"),
        ("decode short.wvb -o in.y4m", "short.wvb: "),
        ("decode in.y4m -o out.y4m", "in.y4m: this is not a .wvb"),
        ("decode absent.wvb -o in.y4m", "absent.wvb"),
        ("inspect cut.wvb", "cut.wvb: .*cut off"),
        ("inspect a.wvb --frame 4", "frames 0 to 3"),
        ("inspect a.wvb --png a.png", "--frame"),
        ("inspect a.wvb --frame 1 --png in.y4m", "Name it .png"),
        ("inspect a.wvb --frame 0 --original still.pgm", "Name the sequence that was coded"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_lost(tmp_path, run, clip, line, words):
    data = codec.encode(clip, codec.resolve("intra"), codec.Rate("bpp", 1)).data
    files = {"a.wvb": data, "cut.wvb": data[:-9], "short.wvb": seal(data[:-9])}
    for name, content in (files | {"still.pgm": b"P5 1 1 255\na"}).items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "link.wvb").symlink_to("in.y4m")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    printed = run(line, status=2)
    assert re.search(f"^error: .*{words}", printed.err, re.M)
    assert printed.out == ""
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_raw_and_piped_output_hold_the_same_frames(tmp_path, run):
    run(f"{ENCODE} --bpp 1")
    run("decode a.wvb -o out.y4m")
    run("decode a.wvb -o out.yuv")
    y4m = (tmp_path / "out.y4m").read_bytes()
    assert b"".join(y4m.split(b"FRAME\n")[1:]) == (tmp_path / "out.yuv").read_bytes()
    command = [sys.executable, "-m", "wavebench", "decode", "a.wvb", "-o", "-"]
    assert subprocess.check_output(command) == y4m


def test_scalable_streams_decode_in_part(tmp_path, run):
    run("encode in.y4m -o a.wvb --method mctf-ind --bpp 4 --set entropy_coder=spiht")
    run("decode a.wvb -o half.y4m --fps-divisor 2")
    half = open_sequence(SequenceSpec("half.y4m"))
    assert (len(half), half.format.fps) == (2, 15)
    run("decode a.wvb -o full.y4m")
    run("decode a.wvb -o low.y4m --bpp 1")
    original, full, low = (luma(tmp_path / f"{name}.y4m") for name in ("in", "full", "low"))
    assert np.abs(full - original).mean() < np.abs(low - original).mean() < 20
    run("encode in.y4m -o b.wvb --method lbs-inband --bpp 2")
    run("decode b.wvb -o small.y4m --reduce 1")
    assert open_sequence(SequenceSpec("small.y4m")).format == Format(26, 18, "420", 8, 30)


def test_a_stream_from_a_plugin_file_needs_that_file(tmp_path, run):
    (tmp_path / "mine.py").write_text(
        "from wavebench.api import Predictor, hookimpl\n"
        "class Still(Predictor):\n"
        "    name = 'still'\n"
        "    def predict(self, reference, motion): return reference.samples\n"
        "@hookimpl\n"
        "def wavebench_predictors(): return [Still]\n"
    )
    run(f"{ENCODE} --bpp 1 --set predictor=still --plugin mine.py")
    assert re.search(r"predictor +still", run("inspect a.wvb").out)
    assert "--plugin" in run("decode a.wvb -o out.y4m", status=2).err
    run("decode a.wvb -o out.y4m --plugin mine.py")


def test_a_command_stream_is_inspected_freely_and_decoded_with_consent(tmp_path, run):
    run(
        "encode in.y4m -o a.wvb --method intra --set scheme=command --set scheme.align=1 --set "
        'scheme.encoder=["cp","{input}","{stream}"] --set '
        'scheme.decoder=["cp","{stream}","{output}"]'
    )
    assert '["cp", "{stream}", "{output}"]' in run("inspect a.wvb").out
    assert "--allow-commands" in run("decode a.wvb -o out.y4m", status=2).err
    assert "--allow-commands" in run("inspect a.wvb --frame 0", status=2).err
    run("decode a.wvb -o out.y4m --allow-commands")
    assert (tmp_path / "out.y4m").read_bytes() == (tmp_path / "in.y4m").read_bytes()


def test_inspect_draws_four_panels_with_motion_on_the_prediction(tmp_path, run, clip):
    run(f"{ENCODE} --bpp 2")
    assert max(map(len, run("inspect a.wvb").out.splitlines()[1:])) <= 80
    run("inspect a.wvb --frame 2 --original in.y4m")
    picture = np.array(Image.open(tmp_path / "a-frame2.png"), int)
    zoom, middle = 704 // 51, np.array(picture.shape[:2]) // 2
    assert np.array_equal(picture[28::zoom, 6::zoom, 0][:35, :51], clip.frame(2)[0])
    rows, columns = np.nonzero(picture[..., 0] != picture[..., 2])
    assert rows.size
    assert rows.max() < middle[0]
    assert columns.min() >= middle[1]
    run("inspect a.wvb --frame 0 --png intra.png")
    assert Image.open(tmp_path / "intra.png").width < picture.shape[1] * 0.6
