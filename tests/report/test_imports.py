import json

import pytest

from wavebench.errors import InputError
from wavebench.report import analyse, exports
from wavebench.report.imports import read_results
from wavebench.results.record import Run

CLEAN = "sequence,method,kbps,psnr_y\ncafé,a,250.5,31.25\ncafé,a,1234.5,35\n"
POINTS = [("café", "a", 250.5, {"psnr_y": 31.25}), ("café", "a", 1234.5, {"psnr_y": 35})]


@pytest.fixture
def read(tmp_path):
    def read_back(content, name="a table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        (run,) = read_results([tmp_path / name])
        return run

    return read_back


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("é", "e\u0301"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Table 1: results, by method\n\n" + CLEAN.replace("\n", "\n\n,,,\n"),
        CLEAN.replace("sequence,method,kbps,psnr_y", "Sequence,METHOD,Bitrate (kbps),Y-PSNR [dB]"),
        CLEAN.replace("1234.5", '"1,234.5"').replace("31.25", "31.25 dB"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace("1234.5", "1\u202f234.5").replace("250.5", "2.505E2"),
        CLEAN + "# a comment, with a comma\n" + CLEAN.partition("\n")[0],
        ",sequence,method,kbps,psnr_y,remark\n0,café,a,250.5,31.25,ok\n1,café,a,1234.5,35\n",
    ],
)
def test_every_form_of_a_table_reads_as_the_clean_one(read, content):
    assert [(r.sequence, r.method, r.kbps, r.metrics) for r in read(content).records] == POINTS


@pytest.mark.parametrize(
    ("row", "kbps"),
    [('s,m,"1,234",31.5', 1234), ("s,m,1.234,31.5", 1.234), ('s,m,1.234,"31,5"', 1234)],
)
def test_the_rest_of_the_file_settles_an_ambiguous_number(read, row, kbps):
    assert read(f"sequence,method,kbps,psnr_y\n{row}").records[0].kbps == kbps


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (CLEAN.partition("\n")[0], "holds no points"),
        (CLEAN.replace("method", "metod"), r"csv:1: there is no column method \(is 'metod'"),
        (CLEAN.replace("kbps", "size"), "no column bpp or kbps"),
        ("sequence,method,bpp\ns,m,1", "has no metric"),
        (CLEAN.replace("psnr_y", "KBPS"), "two columns mean kbps"),
        (CLEAN.replace("31.25", "high"), "csv:2: psnr_y must be a number, not 'high'"),
        (CLEAN.replace("31.25", "31,25"), "csv:2: 5 cells under 4 headings"),
        (CLEAN.replace("250.5", "-1"), "csv:2: kbps must be above zero"),
        (CLEAN.replace("250.5", "inf"), "csv:2: kbps is inf"),
        (CLEAN.replace("250.5", ""), "csv:2: there is no rate"),
        (CLEAN.replace("café,a,1", ",a,1"), "csv:3: the sequence is empty"),
        (CLEAN.replace("café,a,2", '"café,a,2'), "csv:2: .* quote is not closed"),
        ("sequence;method;kbps;psnr_y\ns;m;1,234;31", "could be 1.234 or 1234"),
        (CLEAN.encode() + b"\xe9", "csv:4: this is not text"),
        (b"PK\x03\x04", "save its table as CSV"),
        (b"WVB\x01\x00\x00\xff", "is not a table of results"),
        ('{"results": [1,', "csv:1: not valid JSON"),
        ('{"name": "x"}', "is not a CompressAI result"),
        ('{"results": {"bpp": [1, 2], "psnr": [30]}}', "bpp has 2, psnr has 1"),
        ('{"format": 2, "points": []}', "upgrade wavebench"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert "a table.csv" in str(caught.value)


def test_infinite_and_missing_figures_are_noted(read):
    run = read("sequence,method,bpp,psnr_y\ns,m,1,inf\ns,m,0.5,NaN\n")
    assert [record.metrics for record in run.records] == [{"psnr_y": 100}]
    assert "csv:3: left out" in run.notes[0]


@pytest.mark.parametrize(("column", "values"), [("frames", (10, 20)), ("planes", ("luma", "all"))])
def test_rows_that_coded_different_things_are_not_one_curve(read, column, values):
    text = "sequence,method,bpp,psnr_y,{}\ns,m,1,30,{}\ns,m,2,33,{}".format(column, *values)
    (report,) = analyse([read(text)])
    assert len(report.panels) == 2
    assert f"differ in {column}" in report.notes[0]


def test_compressai_results_join_the_one_sequence_of_the_rest(tmp_path):
    results = {"q": ["low", "high"], "bitrate": [100, 200], "psnr-y": [30, 33], "mse-rgb": [9, 4]}
    paths = [tmp_path / "x.json", tmp_path / "mine.csv"]
    paths[0].write_text(json.dumps({"name": "ssf", "description": "", "results": results}))
    paths[1].write_text(CLEAN, "utf-8")
    run = read_results(paths)[0]
    assert [(r.sequence, r.method, r.kbps, r.metrics) for r in run.records] == [
        ("café", "ssf", 100, {"psnr_y_global": 30}),
        ("café", "ssf", 200, {"psnr_y_global": 33}),
    ]
    assert "names no sequence" in run.notes[0]
    assert read_results(paths[:1])[0].records[0].sequence == tmp_path.name
    assert read_results(paths, "uvg")[0].records[0].sequence == "uvg"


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

    def essence(records):
        return [(r.sequence, r.method, r.bpp, r.kbps, r.metrics, r.encode_seconds) for r in records]

    assert essence(read(export(analyse([Run("suite", records)]))).records) == essence(records)
