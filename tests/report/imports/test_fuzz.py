import csv
import io
import os
import random
import re
import zipfile
from dataclasses import replace

from table_layouts import LAYOUTS, Style, random_curves, write
from wavebench.errors import InputError
from wavebench.report import analyse, exports
from wavebench.report.imports import read_results
from wavebench.report.views import compose

CASES = int(os.environ.get("WAVEBENCH_FUZZ_CASES", "250"))
ODDITIES = [
    *b"0 -1 -0 1e999 1e-320 inf -inf NaN Infinity null true 1,234 1.234 1.2.3 , . 60 100".split(),
    *b"[] {} [[]] [null] # #DIV/0! - | ; ' 2Mbps 3bpp 0x0 9x 1/0 lossless Average 5%".split(),
    *b"sequence method set status suite size fps frames bytes width height preset cfg Name".split(),
    *b"bpp kbps rate target.kbps bits.x rung ssim SSIM(dB) vmaf lpips Y delta results".split(),
    *b"points format metrics psnr-yuv bitrate ave_all_frame_quality intra_period delay".split(),
    *("Class A", "²", "١٢", "\ud800", "İ", "Δ"),
    b"",
    b'"',
    b"\n",
    b"\t",
    b"\xff",
    b"9" * 5000,
    b"a " * 3000,
    b"[" * 3000,
]
ODDITIES = [o if isinstance(o, bytes) else o.encode("utf-8", "backslashreplace") for o in ODDITIES]
TOKEN = re.compile(rb"[\w.-]+|\[[^][]*]|\{[^{}]*}")


def mutate_columns(data, rng):
    rows = list(csv.reader(io.StringIO(data.decode("latin-1").replace("\r", ""))))
    width = max(map(len, rows), default=0) + 1
    a, b, copy = rng.randrange(width), rng.randrange(width), rng.random() < 0.7
    rows = [row[:a] + row[b : b + 1] + row[a:] if copy else row[:a] + row[a + 1 :] for row in rows]
    csv.writer(out := io.StringIO()).writerows(rows)
    return out.getvalue().encode("latin-1")


def mutate(data, rng):
    for _ in range(rng.choice((1, 1, 2, 4, 8))):
        kind = rng.random()
        at = rng.randrange(min(len(data), rng.choice((120, 1 << 20))) + 1)
        if kind < 0.6 and (token := TOKEN.search(data, at)):
            word = rng.choice(ODDITIES if rng.random() < 0.7 else TOKEN.findall(data))
            if rng.random() < 0.3 and len(word) < 100:
                data = data.replace(token[0], word)
            else:
                data = data[: token.start()] + word + data[token.end() :]
        elif kind < 0.75:
            lines = data.split(b"\n")
            lines[rng.randrange(len(lines))] = rng.choice(lines) * (rng.random() < 0.5)
            data = b"\n".join(lines[: None if rng.random() < 0.8 else rng.randrange(9)])
        elif kind < 0.9 and not data.startswith((b"[", b"{", b"<")) and len(data) < 1 << 16:
            data = mutate_columns(data, rng)
        else:
            data = data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.randrange(9) :]
    return data


def mutate_workbook(data, rng):
    """Mutate the cells inside the archive, which would otherwise only fail its checksum."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        victim = rng.choice([n for n in old.namelist() if re.search("sheet1|Strings", n)])
        for name in old.namelist():
            content = old.read(name)
            if name == victim:
                cell = rng.choice(list(re.finditer(rb"(?<=<[vt]>)[^<]+|(?<= [rt]=.)\w+", content)))
                content = content[: cell.start()] + rng.choice(ODDITIES) + content[cell.end() :]
            new.writestr(name, content)
    return out.getvalue()


def mutated_files(case):
    rng = random.Random(case)
    style = Style.random(rng)
    style = replace(style, encoding="utf-8", delimiter=rng.choice((",", style.delimiter)))
    files = rng.choice(LAYOUTS)(random_curves(rng), style)
    name = rng.choice(list(files))
    return files | {name: (mutate_workbook if name.endswith("x") else mutate)(files[name], rng)}


def test_mutated_tables_give_a_report_or_are_refused(tmp_path):
    refusals, crashes = [], {}
    for case in range(CASES):
        paths = write(mutated_files(case), tmp_path)
        try:
            reports = analyse(read_results(paths))
            exports.strict_json(exports.to_dict(reports))
            compose(reports)
        except InputError as error:
            refusals.append(str(error))
        except Exception as error:
            crashes.setdefault(repr(error)[:80], case)
    assert not crashes
    assert not [message for message in refusals if not message.startswith(str(tmp_path))]
    assert CASES // 10 < len(refusals) < CASES * 9 // 10
