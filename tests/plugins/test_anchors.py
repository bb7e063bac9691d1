import random
import time
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from support import mean_psnr, panning_clip, round_trip
from wavebench import codec
from wavebench.api import Packet, PacketWriter, clock
from wavebench.codec.stream import seal
from wavebench.errors import BudgetError, InputError, StreamError, UnavailableError
from wavebench.video import MemoryClip, SequenceSpec, open_sequence
from wavebench_plugins.anchors import base
from wavebench_plugins.anchors.search import Scale, search

ANCHORS = ["x264", "x265", "svt-av1", "vp9", "h263p", "mpeg4", "snow"]


def fixed(clip, name, **parameters):
    encoded = codec.encode(clip, codec.resolve({"base": name, "scheme": parameters}), None)
    return encoded, list(codec.decode(encoded.data))


def small_demo(frames=6):
    return open_sequence(SequenceSpec("demo", size=(128, 96), frames=frames))


@pytest.mark.parametrize("name", ANCHORS)
def test_lands_within_three_percent_quietly_and_improves_with_rate(name, capfd):
    clip, quality = small_demo(), []
    for rate, delay in ((0.3, "low"), (1.0, "random-access")):
        encoded, frames = round_trip(clip, {"base": name, "scheme.delay": delay}, rate)
        assert codec.bpp(len(encoded.data), clip.format, 6) == pytest.approx(rate, rel=0.03)
        quality.append(mean_psnr(clip, frames))
    assert 28 < quality[0] < quality[1] - 4
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ANCHORS)
@pytest.mark.parametrize(
    ("size", "frames", "chroma"), [((19, 19), 3, "420"), ((1, 1), 1, "mono"), ((67, 3), 2, "mono")]
)
def test_any_size_comes_back_at_that_size(name, size, frames, chroma):
    clip = panning_clip(*size, frames, chroma)
    _, decoded = fixed(clip, name, qp=2)
    assert min(mean_psnr(clip, decoded, plane) for plane in range(len(decoded[0]))) > 35


@pytest.mark.parametrize(
    ("name", "chroma", "depth"),
    [
        ("x264", "422", 10),
        ("x264", "mono", 9),
        ("x265", "444", 12),
        ("svt-av1", "420", 10),
        ("vp9", "444", 8),
        ("snow", "444", 8),
    ],
)
def test_other_formats(name, chroma, depth):
    clip = panning_clip(19, 19, 2, chroma, depth)
    assert mean_psnr(clip, fixed(clip, name, qp=2)[1], -1) > 35


@pytest.mark.parametrize(
    ("name", "clip", "words"),
    [
        ("x264", panning_clip(bit_depth=16), "cannot code 16-bit mono"),
        ("mpeg4", panning_clip(chroma="422"), "takes yuv420p"),
        ("h263p", panning_clip(2052, 4), "beyond 2048x1152"),
    ],
)
def test_what_an_encoder_lacks_is_unavailable(name, clip, words):
    with pytest.raises(UnavailableError, match=words):
        fixed(clip, name, qp=2)


def test_without_pyav_an_anchor_is_unavailable(monkeypatch):
    monkeypatch.setattr(base, "find_spec", lambda _: None)
    with pytest.raises(UnavailableError, match=r"wavebench\[anchors\]"):
        fixed(panning_clip(), "x264", qp=20)


@pytest.mark.parametrize("name", ANCHORS)
@pytest.mark.parametrize("fps", [None, Fraction(120000, 1001), Fraction(1, 60), Fraction(1000)])
def test_any_frame_rate(name, fps):
    clip = panning_clip(frames=2)
    clip = MemoryClip(replace(clip.format, fps=fps), list(clip))
    assert mean_psnr(clip, fixed(clip, name, qp=4)[1]) > 30


@pytest.mark.parametrize("name", ANCHORS)
def test_no_settings_are_counted_and_streams_repeat(name):
    encoded, _ = fixed(small_demo(2), name, qp=20)
    assert not any(text in encoded.data for text in (b"x264 -", b"x265 (", b"Lavc"))
    assert codec.parse(encoded.data).bits()["header"] < 8 * 100
    assert fixed(small_demo(2), name, qp=20)[0].data == encoded.data


@pytest.mark.parametrize("name", ["x264", "x265", "mpeg4"])
def test_only_random_access_reorders(name):
    def order(delay):
        encoded, _ = fixed(small_demo(), name, qp=20, delay=delay)
        return [packet.frame for packet in codec.parse(encoded.data).packets()]

    assert order("low") == sorted(order("random-access")) != order("random-access")


@pytest.mark.parametrize("name", ANCHORS)
def test_gop_places_intra_frames(name):
    def large_frames(gop):
        bits = codec.parse(fixed(small_demo(), name, qp=20, gop=gop)[0].data).frame_bits()
        return [i for i, frame in enumerate(bits) if frame["texture"] > bits[0]["texture"] / 2]

    assert (large_frames(0), large_frames(4)) == ([0], [0, 4])


def test_a_rate_too_low_names_one_that_works():
    with pytest.raises(BudgetError, match="lowest rate that works") as error:
        round_trip(small_demo(), "x264", 0.001)
    rate = float(str(error.value).split()[-2])
    assert len(round_trip(small_demo(), "x264", rate)[0].data) <= 1.03 * error.value.needed


def test_one_quality_setting_at_a_time():
    with pytest.raises(InputError, match="not both"):
        fixed(small_demo(), "x264", qp=20, crf=20)
    assert len(fixed(small_demo(), "x264", crf=20)[0].data) > len(
        fixed(small_demo(), "x264", crf=20.5)[0].data
    )


def test_the_time_is_that_of_one_pass(monkeypatch):
    now, packets = [0.0], base.Anchor._packets

    def one_second(*arguments):
        now[0] += 1
        return packets(*arguments)

    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(clock._pauses, "seconds", 0.0)
    monkeypatch.setattr(base.Anchor, "_packets", one_second)
    encoded, _ = round_trip(small_demo(), "x264", 0.3)
    assert encoded.diagnostics["passes"] > 1
    assert encoded.seconds == 1


@pytest.mark.parametrize("budget", [900, 5_000, 31_000, 400_000])
def test_the_search_is_short_on_a_bent_curve(budget):
    sizes = []

    def size_at(level):
        sizes.append(round(500 + 2 ** (20 - level / 5 - (level / 30) ** 2)))
        return sizes[-1]

    search(size_at, Scale(0, 51, typical=24, halving=6), budget, 1_000_000)
    assert sizes[-1] == pytest.approx(budget, rel=0.03)
    assert len(sizes) <= 6


@pytest.mark.parametrize("name", ANCHORS)
def test_damaged_packets_decode_or_are_stream_errors(name):
    data = fixed(panning_clip(chroma="420"), name, qp=20)[0].data
    stream, refused = codec.parse(data), 0
    for seed in range(20):
        rng, out = random.Random(seed), PacketWriter()
        for packet in stream.packets():
            texture = bytearray(packet.texture)
            texture[rng.randrange(min(len(texture), 12 + 9 * seed))] = rng.randrange(256)
            out.write(Packet(packet.frame, bytes(texture[: None if seed else 2])))
        try:
            assert len(list(codec.decode(seal(data[: -len(stream.body) - 4] + out.data)))) == 3
        except StreamError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("name", "bpp", "expected"),
    [
        ("football60_sif", 0.5, 32.71),
        ("coastguard21_cif", 0.25, 32.79),
        ("mother14_cif", 0.25, 45.70),
        ("foreman17_cif", 0.25, 39.70),
    ],
)
def test_x264_agrees_with_an_independent_run_on_real_video(real_video, name, bpp, expected):
    # The expected figures are interpolated too. On mother14 the curve bends, so a ladder of
    # every QP gives 0.2 dB less at that rate than this one.
    clip = open_sequence(SequenceSpec(real_video(f"{name}.y4m"), luma=True))
    points = [fixed(clip, "x264", qp=qp) for qp in (35, 30, 25, 20, 15)]
    rates = [codec.bpp(len(encoded.data), clip.format, len(clip)) for encoded, _ in points]
    curve = PchipInterpolator(np.log(rates), [mean_psnr(clip, frames) for _, frames in points])
    assert curve(np.log(bpp)) == pytest.approx(expected, abs=0.1)
