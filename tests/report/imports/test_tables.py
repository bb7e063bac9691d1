import pytest

from wavebench.errors import InputError
from wavebench.report import analyse
from wavebench.report.imports.rows import RowReader, column_name
from wavebench.report.imports.tables import read_csv

CLEAN = "sequence,method,kbps,psnr_y\ncafé,a,250.5,31.25\ncafé,a,1234.5,35\n"
POINTS = [("café", "a", 250.5, {"psnr_y": 31.25}), ("café", "a", 1234.5, {"psnr_y": 35})]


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
        CLEAN.replace(",", "  "),
        "# " + CLEAN.replace(",", " "),
        "```csv\n" + CLEAN + "```\n",
        CLEAN.replace(",", " | ").replace("psnr_y\n", "psnr_y\n---|---|--:|--:\n"),
        CLEAN.replace("kbps,psnr_y\n", "Rate,PSNR\n,,[kbit/s],[dB]\n"),
        CLEAN.replace("kbps", "rate").replace("250.5", "250.5k").replace("1234.5", "1.2345 Mbps"),
        "Details,,Values,\n" + CLEAN + "Total,,1485,66.25\n",
        CLEAN + "Sequence,BD-rate Y,BD-rate U\ncafé,-10,-12\n",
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
        ("sequence,method,kbps,psnr_y\ns,m,750,31.5\ns,m,1.500,34", "could be 1.500 or 1500"),
        (CLEAN.replace("250.5", "0.5 bpp"), "csv:2: '0.5 bpp' is not in the unit of 'kbps'"),
        ("0.125, 31.2\n0.25, 34.1", "csv:1: the heading row is missing, so '0.125, 31.2'"),
        ("sequence,kbps,psnr\ns,1,30\ns,2,33\ns,1,31", "no column method, and the points"),
        ("sequence,method,bpp,ssim\ns,m,1,0.9\ns,m,2,12", "--column ssim_db=ssim"),
        ("sequence,method,bytes,psnr\ns,m,100,30", "only with the columns frames, and size"),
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


def test_rows_that_are_no_points_and_names_that_look_alike_are_noted(read):
    notes = " ".join(read(CLEAN + "Café,a,9,20\ncut off").notes)
    assert "csv:5: left out, as it is not a point: cut off" in notes
    assert "'Café' is taken as a spelling of 'café'" in notes


def test_a_table_without_headings_is_read_once_its_columns_are_numbered(read):
    records = read("0.125, 31.2\n0.25, 34.1", "bpp=1", "psnr_y=2").records
    assert [(r.method, r.bpp, r.metrics["psnr_y"]) for r in records] == [
        ("a table", 0.125, 31.2),
        ("a table", 0.25, 34.1),
    ]


def test_a_program_can_feed_a_reader_itself(tmp_path):
    reader = RowReader(tmp_path / "mine.csv")
    read_csv(CLEAN, reader)
    reader.add("extra", {"Sequence": "s", "Codec": "b", "kbps": 9, "Y-PSNR (dB)": 20})
    points = [(r.sequence, r.method, r.kbps, r.metrics) for r in reader.runs()[0].records]
    assert points == [*POINTS, ("s", "b", 9, {"psnr_y": 20})]
    assert column_name("Y-PSNR (dB)") == "psnr_y"
