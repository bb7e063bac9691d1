"""The line that says how a clip or a set was read."""

import numpy as np
from PIL import Image

import wavebench
from wavebench.video import SequenceSpec
from wavebench.video.sequence import open_aloud


def test_each_fact_has_its_origin(tmp_path):
    path, said = tmp_path / "a_8x4_422_fullrange.yuv", []
    path.write_bytes(bytes(128))
    open_aloud(SequenceSpec(path, fps=25), said.append, said.append)
    assert said == [
        f"{path}: read as 2 frames: 8x4, 4:2:2, full range (from the name); 8-bit (assumed); "
        "25 fps (as set)"
    ]


def test_a_set_takes_one_line_and_each_warning_one_more(tmp_path, capsys):
    (tmp_path / "set").mkdir()
    for index, width in enumerate([16] * 5 + [17, 17, 18, 19, 20]):
        Image.fromarray(np.zeros((16, width, 3), np.uint8)).save(tmp_path / "set" / f"{index}.png")
    sequences = [{"set": "photos", "path": str(tmp_path / "set")}]
    suite = {"sequences": sequences, "methods": ["intra"], "rates": {"bpp": [8]}}
    wavebench.run_suite(suite, tmp_path / "out", jobs=1)
    lines = [line for line in capsys.readouterr().err.splitlines() if "RGB" in line]
    assert lines == [
        "photos: read as 10 sequences of 1 frame: 16x16 in 5, 17x16 in 2, 18x16 in 1, others in 2, "
        "8-bit (from the header); 4:4:4, full range (converted from RGB); no frame rate",
        f"warning: {tmp_path}/set/0.png and 9 more: RGB is coded as yuv444p (BT.601, full range)",
    ]
