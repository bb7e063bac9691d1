"""Every registered method, on the clips that codecs tend to break on."""

import math
from dataclasses import replace

import numpy as np
import pytest

from support import mean_psnr, panning_clip, round_trip
from wavebench import codec
from wavebench.api import convert
from wavebench.errors import BudgetError, UnavailableError
from wavebench.registry import default_registry
from wavebench.video import MemoryClip


def joined(*clips):
    return MemoryClip(clips[0].format, [frame for clip in clips for frame in clip])


def flat(value, bit_depth=8):
    format = panning_clip(24, 20, 1, "420", bit_depth).format
    return MemoryClip(format, [tuple(np.full(s, value, format.dtype) for s in format.shapes)] * 3)


CLIPS = {
    "19x19-420": panning_clip(19, 19, 3, "420"),
    "1x1": panning_clip(1, 1, 3, "420"),
    "one-row": panning_clip(37, 1, 2),
    "one-column": panning_clip(2, 35, 2, "422"),
    "one-frame": panning_clip(33, 17, 1),
    "422-10-bit": panning_clip(21, 18, 3, "422", 10),
    "444-12-bit": panning_clip(17, 20, 2, "444", 12),
    "411": panning_clip(22, 17, 2, "411"),
    "16-bit": panning_clip(20, 20, 3, "mono", 16),
    "black": flat(0),
    "white-16-bit": flat(65535, 16),
    "identical": joined(*[panning_clip(24, 20, 1)] * 3),
    "scene-cut": joined(panning_clip(35, 20, 2), panning_clip(35, 20, 3, seed=9)),
}
METHODS = [
    pytest.param(name, marks=pytest.mark.skipif(bool(reason), reason=str(reason)))
    for name in default_registry().names("method")
    for reason in [codec.resolve(name).scheme.missing()]
]


def within_rgb(clip):
    """The same clip without the colours that RGB cannot hold."""
    rgb = clip.format.as_rgb()
    ycbcr = rgb.as_ycbcr(clip.format.chroma)
    frames = [convert(convert(frame, ycbcr, rgb), rgb, ycbcr) for frame in clip]
    return MemoryClip(clip.format, frames)


def check(method, clip):
    samples = sum(height * width for height, width in clip.format.shapes) * len(clip)
    budget = 400 + samples // 2  # The header, and four bits a sample.
    if codec.resolve(method).scheme.codes_rgb:
        clip = within_rgb(clip)
        budget += 700 * len(clip)  # Each frame is a file, with tables of its own.
    encoded, frames = round_trip(clip, method, codec.bpp(budget + 0.5, clip.format, len(clip)))
    worst = min(mean_psnr(clip, frames, plane) for plane in range(len(frames[0])))
    assert worst > 25
    assert all(math.isfinite(value) for value in encoded.diagnostics.values())
    if codec.resolve(method).scheme.keeps_budget:
        assert len(encoded.data) <= budget
        assert len(encoded.data) >= 0.99 * budget or worst == 100, f"{worst:.1f} dB"


@pytest.mark.parametrize("method", METHODS)
def test_awkward_clips(method):
    problems = {}
    for name, clip in CLIPS.items():
        try:
            check(method, clip)
        except UnavailableError:
            # Only an outside encoder may lack a format, and none lacks 8-bit 4:2:0 or luma.
            assert not codec.resolve(method).scheme.keeps_budget
            assert clip.format.bit_depth > 8 or clip.format.chroma not in ("mono", "420")
        except Exception as error:
            problems[name] = repr(error)
    assert not problems, "\n".join(f"{name}: {problem}" for name, problem in problems.items())


@pytest.mark.parametrize("method", METHODS)
def test_a_rate_too_low_names_the_lowest_that_works(method):
    clip = panning_clip(64, 48, 3, shift=(3, -5))
    clip = MemoryClip(replace(clip.format, fps=None), list(clip))
    with pytest.raises(BudgetError, match="The lowest rate that works is") as error:
        round_trip(clip, method, 0.001)
    rate = float(str(error.value).split()[-2])
    encoded, _ = round_trip(clip, method, rate)
    margin = 1 if codec.resolve(method).scheme.keeps_budget else 1.03
    assert codec.bpp(len(encoded.data), clip.format, 3) <= rate * margin
