import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import wavebench
from support import panning_clip, psnr
from wavebench.api import Metric
from wavebench.errors import InputError

LUMA = np.stack([frame[0] for frame in panning_clip()])


def test_importing_the_package_imports_nothing_heavy():
    code = "import sys, wavebench; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_point_reports_what_encode_and_decode_give():
    stream = wavebench.encode(LUMA, "spatial-block", bpp=2)
    decoded = wavebench.decode(stream)
    row = wavebench.run_point(LUMA, "spatial-block", bpp=2)
    assert (decoded.shape, decoded.dtype, row["bytes"]) == (LUMA.shape, np.uint8, len(stream))
    assert row["psnr_y"] == pytest.approx(np.mean(list(map(psnr, LUMA, decoded))))
    assert wavebench.encode(LUMA.astype(float), "spatial-block", bpp=2) == stream


def test_colour_and_depth_survive():
    clip = panning_clip(19, 19, 2, "420", 10)
    planes = tuple(np.stack(stack) for stack in zip(*clip, strict=True))
    decoded = wavebench.decode(wavebench.encode(planes, "intra", bpp=12, bit_depth=10))
    assert [(p.shape, p.dtype) for p in decoded] == [(p.shape, p.dtype) for p in planes]
    assert psnr(planes[1], decoded[1], 1023) > 45


@pytest.mark.parametrize(
    ("video", "says"),
    [
        (LUMA / 255, "whole numbers"),
        (LUMA.astype(int) - 128, "lie in 0..255"),
        (LUMA.astype(np.uint16), "bit_depth"),
        (np.zeros((2, 8, 8, 3), np.uint8), "frames, height, width"),
        (np.zeros((32, 32, 3), np.uint8), "RGB"),
        ((LUMA, LUMA[:, :5], LUMA[:, :5]), "4:2:0"),
        (LUMA[:0], "no frames"),
        ([LUMA[0], LUMA[1, :5]], "same size"),
    ],
)
def test_arrays_are_never_silently_converted(video, says):
    with pytest.raises(InputError, match=says):
        wavebench.encode(video, "intra", bpp=2)


def test_a_stage_defined_on_the_spot():
    class Brightness(Metric):
        name = "brightness"

        def measure(self, original, decoded, format):
            return {"brightness": original[0].mean()}

    recipe = {"name": "mine", "base": "intra", "transform.levels": 2}
    row = wavebench.run_point(LUMA, recipe, bpp=2, metrics="brightness", plugins=[Brightness])
    assert (row["method"], row["brightness"]) == ("mine", pytest.approx(LUMA.mean()))


def test_a_suite_gives_rows_for_pandas(tmp_path):
    rates = {"bpp": np.array([0.25, 0.5])}
    suite = {"sequences": ["demo"], "planes": "luma", "rates": rates, "methods": ["intra"]}
    rows = wavebench.run_suite(suite, tmp_path, frames=2, jobs=1, quiet=True)
    assert wavebench.load_results(tmp_path) == rows
    table = pd.DataFrame(rows).set_index("target_bpp")
    frames = wavebench.read_frames("demo", frames=2, luma=True)
    alone = wavebench.run_point(frames, "intra", bpp=0.5)
    assert table.psnr_y[0.25] < table.psnr_y[0.5] == pytest.approx(alone["psnr_y"], abs=0.01)
