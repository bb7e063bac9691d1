import json
from dataclasses import replace

import pytest

from wavebench.report import analyse, exports
from wavebench.report.exports.output import write_report
from wavebench.report.imports import read_results
from wavebench.results.record import Run

PLANES = {"psnr_y": 30.5, "psnr_u": 36, "psnr_v": 42, "psnr_yuv": 32.625, "psnr_y_global": 30}


def result(**results):
    columns = {key.replace("_", "-"): [value] for key, value in results.items()}
    return {"x.json": json.dumps({"name": "ssf", "description": "", "results": columns})}


@pytest.mark.parametrize(
    ("results", "metrics"),
    [
        ({"bpp": 1, "psnr": 30, "ms_ssim": 0.9}, {"psnr_rgb": 30, "ms_ssim_rgb": 0.9}),
        ({"bpp": 1, "psnr_rgb": 30, "ms_ssim_rgb": 0.9}, {"psnr_rgb": 30, "ms_ssim_rgb": 0.9}),
        ({"bpp": 1, "psnr_y": 30, "ms_ssim_y": 0.9}, {"psnr_y": 30, "ms_ssim": 0.9}),
        ({"bitrate": 9, "q": "low", "psnr_y": 30, "mse_rgb": 4}, {"psnr_y_global": 30}),
        (
            {"bitrate": 9, "psnr_y": 30, "psnr_yuv": (4 * 30 + 36 + 42) / 6},
            {"psnr_y_global": 30, "psnr_yuv_411": 33, "psnr_yuv": (6 * 30 + 36 + 42) / 8},
        ),
    ],
)
def test_each_key_means_what_it_means_in_compressai(read, results, metrics):
    assert read(result(**results)).records[0].metrics == metrics


def test_a_choice_overrules_the_layout(read):
    assert read(result(bitrate=9, psnr_y=30), "psnr_y=psnr-y").records[0].metrics == {"psnr_y": 30}


def test_a_file_of_the_last_release_keeps_its_meanings(read):
    results = {"bitrate": [9], **{k.replace("_", "-"): [v] for k, v in PLANES.items()}}
    old = {"name": "m", "description": "m on s, from the suite x", "sequence": "s"}
    assert read(json.dumps(old | {"results": results})).records[0].metrics == PLANES


def test_the_export_has_the_global_psnr_and_weighs_it_4_1_1(curve):
    (file,) = exports.to_compressai(analyse([Run("x", curve("m", rates=[1], metrics=PLANES))]))
    assert file["results"]["psnr-y"] == [30]
    assert file["results"]["psnr-yuv"] == [33]


@pytest.mark.parametrize("name", ["out", "out.json"])
def test_each_curve_gets_a_file_that_the_plot_tools_can_read(tmp_path, curve, name):
    warnings = []
    reports = analyse([Run("x", curve("a") + curve("b"))])
    write_report(reports, "compressai", [], False, tmp_path / name, warnings.append)
    files = [json.loads(path.read_text()) for path in sorted(tmp_path.glob("*/clip/*.json"))]
    assert [(file["name"], len(file["results"]["bpp"])) for file in files] == [("a", 4), ("b", 4)]
    assert any("out.curves" in warning for warning in warnings) == (name == "out.json")


def test_a_curve_joins_the_set_of_its_folder_or_else_the_only_one(tmp_path):
    (mine := tmp_path / "mine.csv").write_text(
        "set,sequence,method,bpp,psnr_rgb\nkodak,k1,m,1,30\nkodak,k2,m,1,32"
    )
    (tmp_path / "Kodak").mkdir()
    for path in (tmp_path / "x.json", tmp_path / "Kodak" / "x.json"):
        path.write_text(result(bpp=1, psnr=30)["x.json"])
        runs = read_results([path, mine])
        assert set(analyse(runs)[0].shown[0].curves) == {"ssf", "m"}
        assert runs[0].records[0].sequence == "kodak"
        assert ("names no sequence" in runs[0].notes[0]) == (path.parent == tmp_path)
    assert read_results([path])[0].records[0].sequence == "Kodak"
    assert read_results([path, mine], "uvg")[0].records[0].sequence == "uvg"


@pytest.mark.parametrize(
    "export",
    [
        exports.to_csv,
        lambda reports: exports.strict_json(exports.to_dict(reports)),
        lambda reports: exports.strict_json(exports.to_compressai(reports)),
    ],
)
def test_exports_can_be_imported_again(read, curve, export):
    records = curve("=1+1") + curve('b, "c"', 1.1) + curve("'-d", 2) + curve("010", 3)
    extra = {"ms_ssim": 0.9, "edge_rate": 2, "max_error": 3}
    records = [replace(r, metrics=PLANES | extra | r.metrics) for r in records]

    def essence(records):
        return [(r.sequence, r.method, r.bpp, r.kbps, r.metrics, r.encode_seconds) for r in records]

    assert essence(read(export(analyse([Run("suite", records)]))).records) == essence(records)
