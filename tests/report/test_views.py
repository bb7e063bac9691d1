import csv
import io
import json
import re
from html.parser import HTMLParser

import pytest
from rich.cells import cell_len

from wavebench.report import analyse, exports
from wavebench.report.exports.html import to_html
from wavebench.report.exports.markup import to_latex, to_markdown
from wavebench.report.exports.output import write_report
from wavebench.report.exports.terminal import show
from wavebench.report.views import compose
from wavebench.results.record import Record, Run

NAMES = ["[bold]x[/bold]", "<b>y", "_a_b", "R&D", "=1+1", "../up", "$x^$ 50% #1", "a|b", "動画"]


@pytest.fixture
def runs(curve):
    records = []
    for sequence in ("clip", "other"):
        records += curve("base", 0, sequence, diagnostics={"motion_fallback_frames": 2})
        records += curve("good", 3, sequence, encode_seconds=2.0, decode_seconds=0.05)
        records += curve("poor", -1, sequence, encode_seconds=1.0, decode_seconds=0.2)
    records.append(Record("clip", "x265", "unavailable", "install PyAV", target={"bpp": 0.5}))
    records.append(Record("clip", "poor", "failed", "it broke " * 20, target={"bpp": 2.0}))
    return [Run("suite", records, "About it.", "base", [{"order": ["good", "base", "poor"]}])]


@pytest.fixture
def named(curve):
    records = [record for gain, name in enumerate(NAMES) for record in curve(name, gain, "../s&t")]
    return [Run("<i>run", records)]


def test_the_ranking_marks_the_unbeaten(runs, page):
    rows = [re.sub("[█░]", "", line).split() for line in page(runs, ["ranking"]).splitlines()]
    assert ["1", "good", "-50.00%", "+3.00", "dB", "50%", "5.0*", "200*"] in rows
    assert ["2", "base", "anchor", "20.0*", "100"] in rows
    assert ["3", "poor", "+25.99%", "-1.00", "dB", "80%", "10.0", "50.0"] in rows


@pytest.mark.parametrize("width", [40, 80, 140])
def test_nothing_is_wider_than_the_terminal(runs, named, curve, page, width):
    long = [Run("suite", curve("m" * 200, 0, "s" * 200) + curve("n " * 60, 1, "s" * 200))]
    for results in (runs, named, long):
        text = page(results, ["all"], width, per_frame=True)
        assert max(map(cell_len, text.splitlines())) <= width
        assert "\x1b" not in text


def test_letters_tie_the_curves_to_the_legend(runs, page):
    chart = page(runs, ["curves"]).split("\n\n")[1].splitlines()[1:]
    plot = "".join(re.sub(r"  [A-C] [a-z]+$", "", line) for line in chart)
    assert [line[-6:] for line in chart[:3]] == ["A good", "B base", "C poor"]
    assert [plot.count(letter) for letter in "ABC"] == [4, 4, 4]
    assert plot.index("A") < plot.index("B") < plot.index("C")


def test_the_report_owns_up(runs, curve, page):
    text = page(runs, ["all"], 300, per_frame=True)
    assert re.search(r"x265 +unavailable +0.5 bpp on clip +install PyAV", text)
    assert re.search(r"poor +failed +2 bpp on clip +it broke", text)
    assert re.search(r"good +10.0% +20.0% +70.0%", text)
    assert "base fell back to cheaper motion" in text
    assert "clip at 0.25 bpp: PSNR-Y (dB) by frame" in text
    assert "Rates leave out the motion" in page([Run("s", curve("a", uncounted=["motion"]))])
    assert re.search(r"at bpp +0.5200", page([Run("s", curve("a", rates=[0.5], bpp=0.52))]))
    small = page([Run("s", curve("a") + curve("b", 6))])
    assert "20%!" in small
    assert "Small overlap" in small


def test_mean_and_global_psnr_are_each_labelled(curve, page):
    metrics = {"psnr_y": 38.1308, "psnr_y_global": 31.0979}
    text = page([Run("suite", curve("a", rates=[1], metrics=metrics))])
    assert re.search(r"mean +global\nMethod +PSNR-Y +PSNR-Y\n─+\na +38.13 +31.10", text)


@pytest.mark.parametrize(
    "records",
    [
        [],
        [Record("s", "m", "failed", "no")],
        [Record("s", m, bpp=r, metrics={"psnr_y": 100.0}) for m in "ab" for r in (0.1, 0.1, 0.2)],
        [Record("s", "m", bpp=1.0, metrics={"psnr_y": 0.0}, per_frame={"psnr_y": [0.0]})],
    ],
)
def test_degenerate_results_hold_no_nan_in_any_format(records, page):
    reports = analyse([Run("suite", records)])
    blocks = compose(reports, ["all"], per_frame=True)
    texts = [to_html(blocks), to_latex(blocks), to_markdown(blocks), exports.to_csv(reports)]
    texts += [
        exports.strict_json(exports.to_dict(reports)),
        page([Run("s", records)], per_frame=True),
    ]
    assert not re.search(r"(?i)\b(nan|inf|infinity)\b", "".join(texts))


def test_an_ascii_terminal_gets_ascii(runs):
    out = io.TextIOWrapper(io.BytesIO(), "ascii")
    show(compose(analyse(runs)), out)
    out.seek(0)
    text = out.read()
    assert "-50.00%  ####" in text
    assert "?" not in text


def test_json_has_the_documented_shape(runs):
    data = json.loads(exports.strict_json(exports.to_dict(analyse(runs))))
    assert list(data) == ["format", "points", "bd", "claims", "means"]
    assert data["format"] == 1
    assert data["points"][0].items() >= {
        "sequence": "clip", "method": "base", "status": "ok", "error": None, "frames": 10,
        "bytes": 1500, "bpp": 0.125, "kbps": 36, "psnr_y": 31, "encode_seconds": 0.5,
        "bits": {"header": 100, "motion": 200, "texture": 700}, "decode_seconds": 0.1,
        "diagnostics": {"motion_fallback_frames": 2},
    }.items()  # fmt: skip
    assert data["points"][-1].keys() == data["points"][0].keys()
    assert data["bd"][0] == pytest.approx({
        "sequence": "clip", "method": "good", "anchor": "base", "metric": "psnr_y",
        "rate_percent": -50, "quality_delta": 3, "overlap": 0.5, "reason": None, "left_out": 0,
        "saw_frames": False,
    })  # fmt: skip
    assert [claim["holds"] for claim in data["claims"]] == [None, True]
    assert exports.strict_json([float("nan"), float("inf")]).split() == ["[", "null,", "null", "]"]


def test_names_stay_text_in_the_terminal(named, curve, page):
    text = page(named)
    assert all(name in text for name in NAMES)
    assert "a?[31m b" in page([Run("suite", curve("a\x1b[31m\nb"))])


def test_names_stay_text_in_html(named):
    class Reader(HTMLParser):
        tags, texts = set(), set()

        def handle_starttag(self, tag, attributes):
            self.tags |= {tag, *(name for name, _ in attributes)}

        def handle_data(self, data):
            self.texts.add(data)

    Reader().feed(to_html(compose(analyse(named))))
    assert Reader.texts >= set(NAMES)
    assert "svg" in Reader.tags
    assert not Reader.tags & {"b", "i", "script", "link", "src", "href"}


def test_names_stay_text_in_latex_markdown_and_csv(named):
    reports = analyse(named)
    latex, markdown = to_latex(compose(reports)), to_markdown(compose(reports))
    for text in (r"{[}bold{]}x", r"\textless{}b", r"\_a\_b", r"R\&D", r"\$ 50\% \#1"):
        assert text in latex
    for text in (r"\[bold\]x", "&lt;b>y", r"\_a_b", "R&amp;D", r"a\|b"):
        assert text in markdown
    methods = {row["method"] for row in csv.DictReader(io.StringIO(exports.to_csv(reports)))}
    assert methods == {*NAMES, "'=1+1"} - {"=1+1"}


def test_names_never_steer_a_path(named, tmp_path):
    write_report(analyse(named), "compressai", [], False, tmp_path / "out" / "deep", print)
    files = list(tmp_path.rglob("*.json"))
    assert {file.parent.parent for file in files} == {tmp_path / "out" / "deep"}
    assert {json.loads(file.read_text())["name"] for file in files} == set(NAMES)


def test_a_document_opens_with_the_conclusions_and_a_terminal_ends_with_them(runs, page):
    document, screen = to_markdown(compose(analyse(runs), document=True)), page(runs)
    assert document.index("Ranking") < document.index("Bits")
    assert screen.index("Ranking") > screen.index("Recipes")


def test_an_outside_encoder_shows_no_share_of_motion(curve, page):
    text = page([Run("suite", curve("x264", bits={"header": 1, "motion": 0, "texture": 99}))])
    assert re.search(r"x264 +1.0% +- +99.0%", text)


def test_csv_by_frame(runs):
    rows = list(csv.DictReader(io.StringIO(exports.to_csv(analyse(runs), per_frame=True))))
    assert [(row["frame"], row["psnr_y"]) for row in rows[:2]] == [("0", "30.0"), ("1", "31.0")]
