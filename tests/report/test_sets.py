import json
import math
import re
from dataclasses import replace

import pytest

from wavebench.report import analyse, exports
from wavebench.report.figures.analysis import select
from wavebench.report.imports import read_results
from wavebench.results.record import Record, Run, Source


@pytest.fixture
def run(curve):
    """`new` is at -50%, -75% and -50% in the set `a`, at 0% in `b`, and at +100% alone."""
    gains = {"a1": 3, "a2": 6, "a3": 3, "b1": 0, "lone": -3}
    sets = {"a": ["a1", "a2", "a3"], "b": ["b1"]}
    records = []
    for size, (name, gain) in enumerate(gains.items(), 1):
        source = Source(name * 8, 16 * size, 16, "mono", 8, 30.0)
        rates = [size * rate for rate in (0.125, 0.25, 0.5, 1.0)]
        facts = {"set": name[0] if name[0] in sets else None, "source": source}
        records += curve("base", 0, name, rates, **facts) + curve("new", gain, name, rates, **facts)
    return Run("suite", records, anchor="base", sets=sets)


def mean_curve(report, name, method):
    panel = next(panel for panel in report.panels if panel.sequence == name)
    return [(r.bpp, r.metrics["psnr_y"]) for r in panel.curves.get(method, [])]


def means(runs, **options):
    rows = exports.to_dict(analyse(runs, **options))["means"]
    return {(row["set"], row["method"]): row for row in rows}


def test_the_mean_curve_is_the_mean_rate_and_quality_of_each_rung(run):
    (report,) = analyse([run])
    assert mean_curve(report, "a", "new")[-1] == pytest.approx((2, 44 + math.log2(6)))
    assert report.deltas["a", "new"].rate_percent == pytest.approx(100 * (2 ** (-4 / 3) - 1))


RATE, QP = {"bpp": 1}, {"scheme.qp": 30}


@pytest.mark.parametrize(
    ("base", "new", "flattered"),
    [
        (QP, RATE, "new against base"),
        ({"kbps": 9}, QP, "base against new"),
        ({}, RATE, "new against base"),
        (RATE, RATE, None),
        (QP, {"scheme.crf": 30}, None),
    ],
)
def test_a_note_says_when_mean_curves_have_unlike_rungs(run, base, new, flattered):
    records = [replace(r, target=base if r.method == "base" else new) for r in run.records]
    (report,) = analyse([replace(run, records=records)])
    notes = [note.partition(":")[0] for note in report.notes if "rungs" in note]
    # The one member of `b` has no bits to share.
    assert notes == [f"The mean curve of a tends to flatter {flattered}"] * bool(flattered)


def test_means_count_each_member_once_and_no_mean_curve(run):
    found = {name: row["rate_percent"] for (name, _), row in means([run]).items()}
    assert found == pytest.approx({"a": -175 / 3, "b": 0, None: -15})
    assert means([run])[None, "new"]["interval"] is not None


def test_an_imported_curve_lines_up_with_the_mean_curve(run, page):
    base = mean_curve(analyse([run])[0], "a", "base")
    paper = Run("paper", [Record("a", "vtm", bpp=r / 2, metrics={"psnr_y": q}) for r, q in base])
    found = means([run, paper])
    assert found["a", "vtm"]["rate_percent"] == pytest.approx(-50)
    assert found["a", "vtm"]["of_mean_curve"]
    assert found["a", "new"] == means([run])["a", "new"] | {"suite": "suite + paper"}
    assert means([run, paper], anchor="vtm")["a", "base"]["rate_percent"] == pytest.approx(100)
    assert re.search(r"vtm +-50.00%~\^", page([run, paper]))


def test_a_failed_point_takes_its_rung_off_the_mean_curve(run):
    records = [
        Record("a2", "new", "failed", "no", target=r.target, set="a", rung=1)
        if (r.sequence, r.method, r.rung) == ("a2", "new", 1)
        else r
        for r in run.records
    ]
    (report,) = analyse([replace(run, records=records)])
    assert [rate for rate, _ in mean_curve(report, "a", "new")] == [0.25, 1, 2]
    assert any(re.search("mean curves of a leave out new .* on a2", n) for n in report.notes)


@pytest.mark.parametrize("methods", [{"new"}, {"base", "new"}])
def test_a_missing_member_is_never_averaged_over_in_silence(run, page, methods):
    records = [r for r in run.records if r.sequence != "a2" or r.method not in methods]
    short = replace(run, records=records)
    (report,) = analyse([short])
    assert not [r for r in report.records if (r.sequence, r.method) == ("a", "new")]
    assert [row["partial"] for row in means([short]).values()] == [True, False, True]
    text = page([short], width=200)
    assert "-50.00%~" in text
    assert re.search(r"leaves out:? a2", text)


def test_sets_of_other_content_do_not_share_a_mean_curve(run):
    other = [replace(r, source=replace(r.source, content="f" * 16)) for r in run.records]
    (report,) = analyse([run, replace(run, name="other", records=other)])
    assert [len(panel.curves["new"]) for panel in report.sets[0].means] == [4, 4]


def test_a_sets_name_selects_it_and_a_member_stands_alone(run):
    def shown(names, **options):
        (report,) = analyse(select([run], names, []), **options)
        return [panel.sequence for panel in report.shown], report.notes

    assert shown([])[0] == ["a", "b", "lone"]
    assert shown(["a"])[0] == ["a"]
    assert shown(["a"], members=True)[0] == ["a", "a1", "a2", "a3"]
    assert shown(["a1"]) == (["a1"], [])


def test_the_bd_table_groups_its_rows_by_set(run, page):
    rows = [line.split("  ")[0] for line in page([run], ["bd"]).split("\n\n")[1].splitlines()]
    assert [row[:1] if row[0] == "─" else row for row in rows[2:16]] == [
        "─", "a1", "a2", "a3", "Mean of a", "a, mean curve", "─", "b1", "Mean of b",
        "b, mean curve", "─", "lone", "─", "Mean of all",
    ]  # fmt: skip


@pytest.mark.parametrize("name", ["r.csv", "r.json"])
def test_an_export_reads_back_with_the_same_means(run, tmp_path, name):
    reports = analyse([run])
    text = exports.to_csv(reports) if "csv" in name else json.dumps(exports.to_dict(reports))
    (tmp_path / name).write_text(text)
    again = read_results([tmp_path / name])
    assert means(again) == means([run])
    assert analyse(again)[0].metrics == ["psnr_y"]


def test_a_thousand_members_with_faults_fit_a_screen(curve, page):
    records = []
    for i in range(1000):
        records += curve("base", 0, f"p{i}", [0.5, 1], set="s")
        records += curve("new", 1, f"p{i}", [0.5 + i / 1e4, 1], set="s", metrics={"psnr_y": 30.0})
        records.append(Record(f"p{i}", "bad", "failed", f"error {i}", set="s"))
    skipped = {f"q{i}": "fetch it" for i in range(100)}
    assert len(page([Run("suite", records, skipped=skipped)]).splitlines()) <= 75
