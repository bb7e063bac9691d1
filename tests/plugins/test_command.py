import sys

import pytest

from support import mean_psnr, panning_clip
from wavebench import codec
from wavebench.errors import BudgetError, InputError, UnavailableError, WavebenchError

ENCODER = """
import sys, zlib
source, stream, qp = sys.argv[1], sys.argv[2], int(sys.argv[3]) + 1
open(stream, "wb").write(zlib.compress(bytes(b - b % qp for b in open(source, "rb").read())))
"""
DECODER = """
import sys, zlib
open(sys.argv[2], "wb").write(zlib.decompress(open(sys.argv[1], "rb").read()))
"""


def python(code, *arguments):
    return [sys.executable, "-S", "-c", code, *arguments]


def recipe(**parameters):
    encoder = python(ENCODER, "{input}", "{stream}", "{qp}")
    decoder = python(DECODER, "{stream}", "{output}")
    scheme = {"name": "command", "encoder": encoder, "decoder": decoder, **parameters}
    return codec.resolve({"scheme": scheme})


def decode(encoded):
    return list(codec.decode(encoded.data, allow_commands=True))


@pytest.mark.parametrize(("chroma", "depth"), [("mono", 8), ("420", 10), ("444", 16)])
def test_a_lossless_program_gives_back_the_frames(chroma, depth):
    clip = panning_clip(19, 7, 3, chroma, depth)
    frames = decode(codec.encode(clip, recipe(qp=0, align=8), None))
    assert mean_psnr(clip, frames) == mean_psnr(clip, frames, -1) == 100


def test_a_stream_runs_nothing_without_consent(tmp_path):
    decoder = python("open(__import__('sys').argv[1], 'w')", str(tmp_path / "ran"))
    scheme = recipe(qp=0, decoder=[*decoder, "{stream}", "{output}"])
    with pytest.raises(InputError, match="--allow-commands"):
        list(codec.decode(codec.encode(panning_clip(), scheme, None).data))
    assert not (tmp_path / "ran").exists()


def test_arguments_arrive_as_typed_with_placeholders_filled_in():
    echo = "import sys; open(sys.argv[2], 'w').write('|'.join(sys.argv[3:]))"
    words = ["$HOME; a *", "{other}", 7, "{width}x{height}@{fps}", "{frames} {format} {chroma}"]
    scheme = recipe(encoder=python(echo, "{input}", "{stream}", *words))
    encoded = codec.encode(panning_clip(19, 7, 3), scheme, None)
    packet = next(codec.parse(encoded.data).packets())
    assert packet.texture == b"$HOME; a *|{other}|7|20x8@30|3 yuv420p 420"


def test_a_rate_is_passed_on_or_reached_through_qp():
    clip, rate = panning_clip(96, 64), codec.Rate("bpp", 2)
    fill = python("import sys; open(sys.argv[2], 'w').write('x' * int(sys.argv[3]))")
    passed = codec.encode(clip, recipe(encoder=[*fill, "{input}", "{stream}", "{bytes}"]), rate)
    assert len(passed.data) == pytest.approx(rate.budget(clip.format, 3), abs=4)
    searched = codec.encode(clip, recipe(), rate)
    assert -0.08 < searched.diagnostics["rate_error"] <= 0.03
    assert 20 < mean_psnr(clip, decode(searched)) < 50
    with pytest.raises(BudgetError, match="lowest rate that works"):
        codec.encode(clip, recipe(max_qp=1), rate)


def test_a_stream_shorter_than_its_count_of_frames():
    tiny = python("import sys; open(sys.argv[2], 'w').write('x')", "{input}", "{stream}")
    encoded = codec.encode(panning_clip(2, 2, 9), recipe(encoder=tiny), None)
    assert codec.parse(encoded.data).frames == 9


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("raise SystemExit('bad config')", "status 1. It said:\nbad config"),
        ("pass", "wrote nothing to {output}"),
        ("import sys; open(sys.argv[2], 'w').write('x')", "wrote 1 bytes, but 3 raw frames"),
    ],
)
def test_a_failing_program_is_explained(code, words):
    scheme = recipe(qp=0, decoder=python(code, "{stream}", "{output}"))
    with pytest.raises(WavebenchError, match=words):
        decode(codec.encode(panning_clip(), scheme, None))


@pytest.mark.parametrize("role", ["encoder", "decoder"])
def test_a_missing_program_is_unavailable(tmp_path, role):
    words = [str(tmp_path / "absent"), "{stream}", "{input}" if role == "encoder" else "{output}"]
    with pytest.raises(UnavailableError, match="absent' was not found"):
        codec.encode(panning_clip(), recipe(qp=0, **{role: words}), None)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"encoder": "enc {input} {stream}"}, "no shell"),
        ({"encoder": ["enc", {"input": None}]}, "in quotes"),
        ({"encoder": ["enc", "{input}"]}, "with {input} and {stream}"),
        ({"decoder": ["cp", "{input}", "{output}", "{stream}"]}, "only the stream"),
    ],
)
def test_bad_arguments_are_refused(parameters, words):
    with pytest.raises(InputError, match=words):
        recipe(**parameters)
