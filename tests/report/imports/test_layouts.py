import json
import random
import re

import pytest

from table_layouts import LAYOUTS, Style, random_curves, workbook
from wavebench.errors import InputError
from wavebench.report import analyse, bd_delta
from wavebench.report.figures.compare import compare
from wavebench.report.imports import read_pair

POINTS = ((22, 1600, 39.3), (27, 800, 36.8), (32, 400, 34.1), (37, 200, 31.2))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_curves_keep_their_bd_rate_in_any_unit_and_style(load, layout):
    for seed in range(20):
        rng = random.Random(f"{layout.__name__} {seed}")
        curves, style = random_curves(rng), Style.random(rng)
        (report,) = analyse(load(layout(curves, style)))
        assert (report.anchor, report.metric) == ("base", "psnr_y"), style
        assert len(report.sequences) == len(curves) // 2, style
        for panel in report.sequences:
            base, new = ([p[1:] for p in curves[panel.sequence, m]] for m in ("base", "new"))
            found = report.deltas[panel.sequence, "new"].rate_percent
            assert found == pytest.approx(bd_delta(base, new).rate_percent), style
            if kbps := panel.curves["base"][0].kbps:
                assert kbps == pytest.approx(base[0][0]), style


def jvet_sheet(factor):
    block = ["kbps", "Y psnr", "U psnr", "Enc T [s]", "Enc T [h]"]
    rows = [
        ["", "", "", "Tested", *[""] * 4, "Reference", *[""] * 4, "BD-rate (piecewise cubic)"],
        ["", "", "QPISlice", *block, *block, "Y", "U"],
    ]
    for first, name in ((["Class B", "4K"], "Kimono"), ([], "Cactus"), (["Class C"], "BQMall")):
        for i, (qp, rate, psnr) in enumerate(POINTS):
            figures = [[r, psnr, psnr + 4, 3600, 1] for r in (rate * factor, rate)]
            rows.append(
                [[*first, *[""] * 4][i], name * (i == 0), qp, *figures[0], *figures[1], -0.1]
            )
    unfilled = [["", "Johnny" * (qp == 22), qp, 0, 0, *[""] * 8, "#VALUE!"] for qp, *_ in POINTS]
    return [*rows, *unfilled, ["", "Time geomean", "", "", "", "", 3600]]


def test_a_jvet_workbook_gives_each_configuration_class_and_sequence(load):
    summary = [["", "Y", "U"], ["Class B", -0.1, -0.1]]
    book = workbook({"Summary": summary, "RA": jvet_sheet(0.9), "LB": jvet_sheet(0.8)})
    (report,) = analyse(load({"jvet.xlsm": book}))
    assert report.anchor == "Reference"
    assert {key: round(delta.rate_percent, 2) for key, delta in report.deltas.items()} == {
        (f"{name} ({sheet})", "Tested"): rate
        for sheet, rate in (("RA", -10), ("LB", -20))
        for name in ("Kimono", "Cactus", "BQMall", "Class B")
    }
    assert report.records[0].encode_seconds == 3600
    assert any("sheets without points are left out: Summary" in note for note in report.notes)


def test_sheets_name_the_methods_or_the_sequences_that_no_column_does(bd):
    def sheet(heading, **runs):
        rows = [[name, rate * k, psnr] for name, k in runs.items() for _, rate, psnr in POINTS]
        return [[heading, "kbps", "PSNR"], *rows]

    by_method = workbook({"base": sheet("Clip", s=1), "new": sheet("Clip", s=0.9)})
    assert bd({"a.xlsx": by_method}) == {("s", "new"): -10}
    by_clip = workbook({"s": sheet("Codec", base=1, new=0.9), "t": sheet("Codec", base=1, new=2)})
    assert bd({"b.xlsx": by_clip}) == {("s", "new"): -10, ("t", "new"): 100}


def test_a_title_in_a_row_of_its_own_names_the_class_or_the_sequence(read):
    def rows(name):
        return "".join(f"{name},m,{rate},{psnr}\n" for _, rate, psnr in POINTS)

    header = "Sequence,Codec,kbps,PSNR\n"
    classes = f"Class A\n{rows('s')}{rows('t')}Class B\n{rows('u')}{rows('v')}"
    found = {(record.set, record.sequence) for record in read(header + classes).records}
    assert found == {("Class A", "s"), ("Class A", "t"), ("Class B", "u"), ("Class B", "v")}
    records = read(f"{header}s\n{rows('')}t\n{rows('')}").records
    assert [record.sequence for record in records] == [*"sssstttt"]


def test_a_block_that_is_not_filled_in_yet_is_left_out(read, table):
    run = read(table(",Anchor,,Test,\nSequence,kbps,PSNR,kbps,PSNR", "s,{r},{q},0,0", {"": 1}))
    assert {record.method for record in run.records} == {"Anchor"}
    assert "csv:3: left out, as it has no figures" in run.notes[0]


def test_blocks_without_names_are_refused(bd, table):
    with pytest.raises(InputError, match="put each method's name above its columns"):
        bd(table("sequence,kbps,psnr,kbps,psnr", "s,{asked},{q},{r},{q}", {"": 0.9}))


def test_aom_stills_have_a_size_for_a_rate_and_ssim_in_decibels(read):
    header = "TestCfg,CodecName,Class,Name,OrigRes,QP,FileSize(bytes),SSIM_Y(dB),VMAF_Y,EncT[h]"
    (record,) = read(f"{header}\nSTILL,av2,F1,cat.y4m,100x80,60,500,10,91,0.5").records
    assert (record.sequence, record.method, record.bpp) == ("cat.y4m", "av2", 0.5)
    assert record.metrics == pytest.approx({"ssim_db": 10, "ssim": 0.9, "vmaf": 91})
    assert (record.encode_seconds, record.conditions["delay"]) == (1800, "intra")


def dcvc(factor=1, **figures):
    point = {f"ave_all_frame_{name}": value for name, value in figures.items()}
    points = {
        f"{qp:03d}": {"i_frame_num": 1, "p_frame_num": 95, "ave_all_frame_bpp": r * factor, **point}
        for qp, r, _ in POINTS
    }
    return json.dumps({"UVG": {"Beauty": points, "Jockey": points}})


@pytest.mark.parametrize(
    ("figures", "metrics"),
    [
        ({"psnr": 35, "msssim": 0}, {"psnr_rgb": 35}),
        ({"psnr": 35, "psnr_y": 0, "msssim": 0.9}, {"psnr_rgb": 35, "ms_ssim_rgb": 0.9}),
        (
            {"psnr": 35, "psnr_y": 34, "msssim_y": 0.9},
            {"psnr_yuv": 35, "psnr_y": 34, "ms_ssim": 0.9},
        ),
        ({"quality": 35}, {"psnr_rgb": 35}),
        ({"quality": 0.9}, {"ms_ssim_rgb": 0.9}),
    ],
)
def test_dcvc_means_rgb_unless_it_gives_the_planes(read, figures, metrics):
    record = read({"dc.json": dcvc(**figures)}).records[0]
    assert (record.set, record.sequence, record.method) == ("UVG", "Beauty", "dc")
    assert (record.frames, record.bpp, record.metrics) == (96, 1600, metrics)


def test_files_that_name_no_method_can_be_compared_curve_by_curve(tmp_path):
    (old := tmp_path / "old.json").write_text(dcvc(psnr=35))
    (new := tmp_path / "new.json").write_text(dcvc(0.9, psnr=35))
    changes = compare(*read_pair(old, new)).changes
    assert [change.rate_percent for change in changes] == pytest.approx([-10, -10])


def test_a_damaged_workbook_is_refused(read):
    with pytest.raises(InputError, match=re.escape("cannot be read as an Excel workbook")):
        read(workbook({"RA": jvet_sheet(1)})[:-40])
