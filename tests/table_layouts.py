"""Writes random rate-distortion curves in each layout, unit and number style that imports read."""

import csv
import io
import json
from dataclasses import dataclass
from itertools import accumulate

from openpyxl import Workbook

METHODS = ("base", "new")
RATES = {
    "kbps": 1, "Bitrate (kb/s)": 1, "Bit rate [kbit/s]": 1, "actual_kbps": 1, "BitrateKbps": 1,
    "Mbps": 1e3, "Rate (Mbit/s)": 1e3, "bps": 1e-3, "bits per second": 1e-3, "kB/s": 8,
}  # fmt: skip
QUALITIES = ("psnr_y", "Y psnr", "Y-PSNR (dB)", "PSNR_Y", "Luma PSNR", "PSNR", "psnrY")
MARKS = ((".", ""), (".", ","), (".", " "), (".", "'"), (",", ""), (",", "."), (",", "\u202f"))
"""The decimal mark, and the one between the thousands."""


def random_curves(rng):
    """Return the (qp, kbps, psnr) of each point by sequence and method."""
    curves, points, order = {}, rng.randint(4, 6), rng.choice((1, -1))
    for sequence in rng.sample(
        ["Tango2", "café 1080p", "BQMall, cut", "kodim01"], rng.randint(1, 3)
    ):
        start = rng.uniform(10, 900)
        for method in METHODS:
            rates = accumulate((rng.uniform(1.6, 2.4) for _ in range(points)), float.__mul__)
            gains = accumulate(rng.uniform(2, 3) for _ in range(points))
            curves[sequence, method] = [
                (42 - 5 * i, 8 * round(start * rate), round(28 + gain, 3))
                for i, (rate, gain) in enumerate(zip(rates, gains, strict=True))
            ][::order]
    return curves


@dataclass
class Style:
    rate: str
    quality: str
    marks: tuple[str, str]
    delimiter: str
    encoding: str
    workbook: bool

    @classmethod
    def random(cls, rng):
        encoding = rng.choice(("utf-8", "utf-8-sig", "utf-16"))
        choices = (list(RATES), QUALITIES, MARKS, ",;\t|")
        return cls(*map(rng.choice, choices), encoding, rng.random() < 0.15)

    def cells(self, kbps, psnr):
        rate = kbps / RATES[self.rate]
        if self.workbook:
            return [rate, psnr]
        marks = str.maketrans(dict(zip(".,", self.marks, strict=True)))
        digits = 3 if RATES[self.rate] == 1e3 else 0
        return [f"{rate:,.{digits}f}".translate(marks), f"{psnr:.3f}".translate(marks)]

    def save(self, name, rows):
        if self.workbook:
            return {f"{name}.xlsx": workbook({"Sheet": rows})}
        out = io.StringIO()
        csv.writer(out, delimiter=self.delimiter).writerows(rows)
        return {f"{name}.csv": out.getvalue().encode(self.encoding)}


def workbook(sheets):
    book, out = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(out)
    return out.getvalue()


def long(curves, style):
    rows = [[*key, qp, *style.cells(*point)] for key, c in curves.items() for qp, *point in c]
    means = [["Average", method, 0, *style.cells(8000, 35)] for method in METHODS]
    header = ["Clip", "Codec", "QP", style.rate, style.quality]
    return style.save("long", [["Results"], [], header, *rows, *means])


def pairs(curves, style):
    """Yield the sequence, named once, the QP, and each method's rate and quality."""
    for sequence in dict.fromkeys(sequence for sequence, _ in curves):
        for i, points in enumerate(zip(*(curves[sequence, m] for m in METHODS), strict=True)):
            yield sequence * (i == 0), points[0][0], *(style.cells(*point[1:]) for point in points)


def jvet(curves, style):
    block = [style.rate, style.quality, "Enc T [s]"]
    rows = [
        ["", "", "base", "", "", "new", "", "", "BD-rate (piecewise cubic)"],
        ["", "QPISlice", *block, *block, "Y"],
        *([name, qp, *a, 9, *b, 7, "-1%" * bool(name)] for name, qp, a, b in pairs(curves, style)),
    ]
    return style.save("jvet", rows)


def by_quantity(curves, style):
    rows = [
        ["Sequence", "QP", style.rate, "", style.quality, ""],
        ["", "", *METHODS, *METHODS],
        *([name, qp, a[0], b[0], a[1], b[1]] for name, qp, a, b in pairs(curves, style)),
    ]
    return style.save("by-quantity", rows)


def prefixed(curves, style):
    headings = [f"{method} {what}" for method in METHODS for what in (style.rate, style.quality)]
    rows = [[name, qp, *a, *b] for name, qp, a, b in pairs(curves, style)]
    return style.save("prefixed", [["Sequence", "QP", *headings], *rows])


def stacked(curves, style):
    rows = []
    for method in METHODS:
        rows += [[method], ["Video", style.rate, style.quality]]
        mine = {sequence: curve for (sequence, m), curve in curves.items() if m == method}
        rows += [[name, *style.cells(*p[1:])] for name, curve in mine.items() for p in curve]
    return style.save("stacked", rows)


def aom(curves, style):
    header = "TestCfg EncodeMethod CodecName EncodePreset Class Name OrigRes FPS BitDepth CodedRes"
    files = {}
    for method in METHODS:
        rows = [
            ["RA", "aom", method, 0, "A5", name, "480x270", 30, 8, "480x270", qp, *style.cells(*p)]
            for (name, m), curve in curves.items()
            for qp, *p in curve
            if m == method
        ]
        files |= style.save(method, [[*header.split(), "QP", style.rate, style.quality], *rows])
    return files


def dcvc(curves, _):
    files = {method: {"UVG": {}} for method in METHODS}
    for (sequence, method), curve in curves.items():
        files[method]["UVG"][sequence] = {
            f"{i:03d}": {
                "i_frame_num": 1,
                "p_frame_num": 95,
                "ave_i_frame_bpp": 1,
                "ave_all_frame_bpp": kbps / 1e4,
                "ave_all_frame_psnr": psnr + i,
                "ave_all_frame_psnr_y": psnr,
                "ave_all_frame_msssim": 0,
            }
            for i, (_, kbps, psnr) in enumerate(curve)
        }
    return {f"{name}.json": json.dumps(data, indent=1).encode() for name, data in files.items()}


def compressai(curves, _):
    data = [
        {
            "name": method,
            "sequence": sequence,
            "results": {"bpp": [p[1] / 1e4 for p in curve], "psnr-y": [p[2] for p in curve]},
        }
        for (sequence, method), curve in curves.items()
    ]
    return {"curves.json": json.dumps(data, indent=1).encode()}


def json_lines(curves, style):
    rows = [
        {"video": name, "encoder": method, style.rate: kbps / RATES[style.rate], style.quality: q}
        for (name, method), curve in curves.items()
        for _, kbps, q in curve
    ]
    return {"rows.jsonl": "\n".join(map(json.dumps, rows)).encode()}


LAYOUTS = (long, jvet, by_quantity, prefixed, stacked, aom, dcvc, compressai, json_lines)


def write(files, folder):
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return [folder / name for name in files]
