from fractions import Fraction

import pytest

from support import panning_clip, round_trip
from wavebench import codec
from wavebench.api import Format, InputError, StreamError, WavebenchError
from wavebench.codec.stream import seal, write_header
from wavebench.registry import default_registry


@pytest.fixture(scope="module")
def encoded():
    return round_trip(panning_clip(19, 21, 3, "420", 10), "spatial-block", 4)[0]


def test_a_stream_describes_itself(encoded):
    stream = codec.parse(encoded.data)
    assert (stream.format, stream.frames) == (Format(19, 21, "420", 10, Fraction(30)), 3)
    assert codec.stream_recipe(stream) == codec.resolve("spatial-block")
    assert sum(stream.bits().values()) == 8 * len(encoded.data)
    assert sum(sum(frame.values()) for frame in stream.frame_bits()) == 8 * len(encoded.data)


@pytest.mark.parametrize("method", default_registry().names("method"))
def test_headers_are_compact(method):
    assert len(write_header(Format(1920, 1080, "420"), 300, codec.resolve(method))) <= 200


def test_every_cut_and_every_altered_byte_is_refused(encoded):
    data = encoded.data
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 16]) + data[at + 1 :]):
            with pytest.raises(StreamError):
                codec.decode(damaged)


def test_a_few_bytes_cannot_ask_for_many_frames():
    header = write_header(Format(64, 64), 1_000_000, codec.resolve("intra"))
    with pytest.raises(StreamError, match="1000000 frames in 2 bytes"):
        codec.decode(seal(header + bytes(2)))


def test_another_version_of_a_stage_is_refused(encoded, monkeypatch):
    monkeypatch.setattr(default_registry().get("predictor", "copy"), "version", 2)
    with pytest.raises(StreamError, match="needs version 1 of predictor 'copy'"):
        codec.decode(encoded.data)


def test_a_decoder_that_differs_from_its_encoder_is_an_error(encoded):
    with pytest.raises(WavebenchError, match="frame 1 differs"):
        list(codec.decode(encoded.data, checksums={1: encoded.checksums[1] ^ 1}))


@pytest.mark.parametrize(
    "scaling", [{"reduce": 1}, {"fps_divisor": 2}, {"rate": codec.Rate("bpp", 1)}]
)
def test_a_closed_loop_refuses_to_be_decoded_in_part(encoded, scaling):
    with pytest.raises(InputError, match="cannot be decoded at a"):
        codec.decode(encoded.data, **scaling)


def test_uncounted_parts_leave_their_bytes_to_the_texture():
    encoded, _ = round_trip(panning_clip(64, 48), "lbs", 0.5, uncounted=["header", "motion"])
    assert encoded.counted == codec.parse(encoded.data).bits()["texture"] // 8 == 576


def test_kbps_need_a_frame_rate():
    assert codec.Rate("kbps", 30).budget(Format(8, 8, fps=Fraction(10)), 100) == 37_500
    with pytest.raises(InputError, match="give its fps"):
        codec.Rate("kbps", 30).budget(Format(8, 8), 100)
