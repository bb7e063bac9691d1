import re
import shlex

import pytest

import wavebench
from support import wavebench as command
from wavebench.errors import InputError

TEN_LESS = {("s", "new"): -10}


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("kbps,actual_kbps,psnr_y", "{asked},{r},{q}"),
        ("Target (kbps),Actual (kbps),psnr_y", "{asked},{r},{q}"),
        ("Requested bitrate,Bitrate (Mbps),psnr_y", "{asked},{r},{q}"),
        ("bpp,measured kbps,psnr_y", "{asked},{r},{q}"),
        ("bpp_est,bpp,bpp_y,psnr_y", "{asked},{r},{asked},{q}"),
        ("kbps,BD-rate (%),psnr_y", "{r},-3,{q}"),
        ("kbps,PSNR,Luma PSNR", "{r},{mixed},{q}"),
        ("kbps,psnr_avg,psnr_y", "{r},{mixed},{q}"),
        ("kbps,PSNR,Y,U", "{r},{mixed},{q},{mixed}"),
        ("kbps,PSNR-HVS,Y-PSNR,APSNR_Y", "{r},{mixed},{q},{mixed}"),
        ("kbps,psnr_y,fps,size,file", "{r},{q},{r},{r} kB,out{qp}.bin"),
        ("Size (bytes),frames,fps,psnr_y", "{r},10,25,{q}"),
        ("bits,frames,width,height,psnr_y", "{r},1,8,8,{q}"),
    ],
)
def test_the_rate_that_was_spent_and_the_luma_psnr_are_the_ones_read(bd, table, headings, cells):
    assert bd(table(f"sequence,method,{headings}", "{run}," + cells)) == TEN_LESS


@pytest.mark.parametrize(
    ("headings", "cells", "quoted"),
    [
        ("Bitrate,psnr_y", "{r},{q}", "Bitrate"),
        ("kBps,psnr_y", "{r},{q}", "kBps"),
        ("bitrate,real bitrate,psnr_y", "{asked},{r},{q}", "real bitrate"),
        ("kbps,bitrate,psnr_y", "{asked},{r},{q}", "bitrate"),
        ("kbps,kbps_out,psnr_y", "{asked},{r},{q}", "kbps_out"),
        ("Target (kbps),psnr_y", "{r},{q}", "Target (kbps)"),
        ("Débit,psnr_y", "{r},{q}", "Débit"),
        ("kbps,PSNR-Y,Luma PSNR", "{r},{mixed},{q}", "Luma PSNR"),
        ("kbps,quality", "{r},{q}", "quality"),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(bd, table, headings, cells, quoted):
    text = table(f"sequence,method,{headings}", "{run}," + cells)
    with pytest.raises(InputError, match=re.escape(quoted)) as caught:
        bd(text)
    (option,) = shlex.split(re.findall(r"--column ('.*?'|[^\s,]+)", str(caught.value))[-1])
    assert bd(text, option) == TEN_LESS


def test_a_chosen_column_keeps_the_unit_of_its_heading_or_takes_that_of_its_role(read, table):
    text = table("Stück,Verfahren,A (Mbps),B,Güte", "{run},{r},{r},{q}")
    names = "sequence=Stück", "method=verfahren", "psnr_y=Güte"
    assert read(text, *names, "kbps=A (Mbps)").records[0].kbps == 200_000
    assert read(text, *names, "bps=B").records[0].kbps == 0.2


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("kbps", "takes ROLE=HEADING"),
        ("psnr_y=Lumaa", "no table has that heading. Did you mean 'Luma'"),
        ("Luma=psnr_y", "The role comes first: psnr_y=Luma"),
        ("sequnce=Clip", "Did you mean 'sequence'"),
    ],
)
def test_a_wrong_choice_is_refused(read, table, option, message):
    with pytest.raises(InputError, match=message):
        read(table("Clip,method,kbps,Luma", "{run},{r},{q}"), option)


def test_one_line_says_what_was_taken_as_what(read, table):
    run = read(table("Clip,method,Mbps,PSNR,mos,preset,BD-rate", "{run},{r},{q},{q},slow,1"))
    assert run.notes == [
        "a table.csv: read Clip as sequence; Mbps as kbps (x 1000); PSNR as psnr_y; "
        "mos as a metric; preset as labels of runs; BD-rate as unused."
    ]
    assert read(table("sequence,method,kbps,psnr_y", "{run},{r},{q}")).notes == []


@pytest.mark.parametrize(
    ("heading", "cell"), [("MS-SSIM (dB)", 20), ("MS-SSIM", 20), ("msssim %", 99)]
)
def test_an_ssim_in_decibels_or_percent_is_the_plain_one(read, heading, cell):
    (record,) = read(f"sequence,method,bpp,{heading}\ns,m,1,{cell}").records
    assert record.metrics["ms_ssim"] == pytest.approx(0.99)


@pytest.mark.parametrize("metric", [None, "ms_ssim", "ms_ssim_db"])
def test_plain_figures_and_decibels_of_two_files_are_compared(bd, metric):
    steps = list(zip((1, 2, 4, 8), (12, 15, 18, 21), strict=True))
    files = {
        "base.csv": "clip,bpp,MS-SSIM_Y(dB)\n" + "".join(f"s,{r},{q}\n" for r, q in steps),
        "new.csv": "clip,bpp,MS-SSIM\n"
        + "".join(f"s,{r * 0.9},{1 - 10 ** (-q / 10)}\n" for r, q in steps),
    }
    assert bd(files, metric=metric) == TEN_LESS


def test_every_way_in_takes_the_choice(tmp_path, table):
    path = tmp_path / "t.csv"
    path.write_text(table("sequence,method,Rate,psnr_y", "{run},{r},{q}"))
    assert "-10.00%" in command("report", path, "--column", "kbps=Rate").stdout
    assert "2 same" in command("compare", path, path, "--column", "kbps=Rate").stdout
    with pytest.warns(UserWarning, match="Rate as kbps"):
        assert wavebench.load_results(path, columns={"mbps": "Rate"})[0]["kbps"] == 200_000


def test_an_error_alone_is_a_metric(bd):
    rows = [f"s,{m},{k * r},{900 / r}" for m, k in (("base", 1), ("new", 0.9)) for r in (2, 4, 9)]
    assert bd("\n".join(["sequence,method,bpp,MSE", *rows])) == {("s", "new"): -10}
