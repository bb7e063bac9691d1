"""Mutated Y4M and Netpbm files must be read in full or refused with a message.

WAVEBENCH_FUZZ_CASES sets the number of cases.
"""

import os
import random
import re

import pytest

from wavebench.errors import InputError
from wavebench.video import SequenceSpec, open_sequence

CASES = int(os.environ.get("WAVEBENCH_FUZZ_CASES", "2000"))

SEEDS = [
    ("a.y4m", b"YUV4MPEG2 W3 H3 F30:1 Ip A1:1 C420jpeg Xa=b\n" + (b"FRAME\n" + bytes(17)) * 3),
    ("a.y4m", b"YUV4MPEG2 W2 H1 F0:0 Im C444p10\n" + (b"FRAME Itii\n" + b"\1\2" * 6) * 2),
    ("a.y4m", b"YUV4MPEG2 H2 W2 XYSCSS=MONO\nFRAME\nabcd"),
    ("a.pgm", b"P5\n# c\n3 2\n255\nabcdef" * 2),
    ("a.pgm", b"P2 2 2 1000\n1 20 300\n# c\n1000\n"),
    ("a.pbm", b"P1 3 2\n101 010"),
    ("a.pbm", b"P4 9 2\nabcd"),
    ("a.ppm", b"P3 1 2 15 1 2 3 4 5 6"),
    ("a.ppm", b"P6 1 1 65535\r\nabcdef"),
    ("a.pam", b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\nabcdefgh"),
]
NUMBERS = [0, 1, 2, 3, 7, 9, 16, 255, 256, 8192, 16385, 65535, 65536, 2**31, 2**63, 10**30, -1]
WORDS = [b"\n", b"\r\n", b" ", b"#", b"\0", b"\xb2", b":", b"FRAME\n", b"P5 ", b" C", b" F", b"p"]


def mutated(data, rng):
    at, span = rng.randrange(len(data) + 1), rng.randrange(1, 9)
    match rng.randrange(6):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + data[at + span :]
        case 2:
            return data[:at] + rng.randbytes(1) + data[at + 1 :]
        case 3:
            return data[:at] + rng.choice(WORDS) + data[at:]
        case 4:
            return data[:at] + data[at : at + span] * rng.choice([2, 5000]) + data[at + span :]
    start, end = rng.choice([m.span() for m in re.finditer(rb"\d+", data)] or [(0, 0)])
    return data[:start] + b"%d" % rng.choice(NUMBERS) + data[end:]


@pytest.mark.filterwarnings("error")
def test_mutated_files_are_read_or_refused(tmp_path):
    read = 0
    for case in range(CASES):
        rng = random.Random(case)
        name, data = rng.choice(SEEDS)
        for _ in range(rng.choice([1, 1, 2, 4])):
            data = mutated(data, rng)[:100_000]
        path = tmp_path / name
        path.unlink(missing_ok=True)
        path.write_bytes(data)
        try:
            clip = open_sequence(SequenceSpec(path))
            frames = list(clip)
        except InputError as error:
            message = str(error)
        except Exception as error:
            pytest.fail(f"case {case}, {data[:200]!r}: {error!r}")
        else:
            read += 1
            expected = [(shape, clip.format.dtype) for shape in clip.format.shapes]
            assert all([(p.shape, p.dtype) for p in frame] == expected for frame in frames), case
            assert max(plane.max() for frame in frames for plane in frame) <= clip.format.peak, case
            continue
        assert message.startswith(str(path)), case
        assert message.isprintable(), case
        assert len(message) < 600, case
    assert CASES < 100 or CASES / 20 < read < CASES / 2
