"""Plots and LaTeX tables."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from wavebench.cli.report import command
from wavebench.errors import InputError
from wavebench.report import analyse, exports
from wavebench.report.exports.latex import to_latex
from wavebench.report.exports.plot_options import PlotOptions, choose_looks
from wavebench.report.exports.plots import draw, save_plot
from wavebench.report.figures.analysis import select
from wavebench.report.views import compose
from wavebench.report.views.looks import assign_looks
from wavebench.results.record import Run

pytest.importorskip("matplotlib")
NAMES = ["[b]x", "<b>y", "_a_b", "R&D", "$x^$ 50% #1", r"\input{a}", "a|b~"]


@pytest.fixture
def runs(curve):
    records = [
        record
        for member in ("a1", "a2", "b_1")
        for gain, name in enumerate(NAMES)
        for record in curve(name, gain, member, set=member[0])
    ]
    return [Run("my suite", records)]


@pytest.fixture
def report(curve, tmp_path, monkeypatch):
    """Run the command on a table of two methods, and return the figure that it draws."""
    text = exports.to_csv(analyse([Run("suite", curve("a") + curve("b/n=1", 1))]))
    (tmp_path / "r.csv").write_text(text)
    figures = []

    def drawn(*arguments):
        figures.append(draw(*arguments))
        return figures[-1]

    def run(**options):
        command([tmp_path / "r.csv"], **options)
        return figures and figures[-1]

    monkeypatch.setattr("wavebench.report.exports.plots.draw", drawn)
    return run


@pytest.mark.parametrize(
    ("suffix", "start"),
    [
        ("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF"), ("HTML", b"<!DOCTYPE"),
        ("tex", b"% Needs"), ("md", b"## "), ("json", b"{"), ("csv", b"sequence,"), ("txt", b"su"),
    ],
)  # fmt: skip
def test_the_suffix_picks_the_format(report, tmp_path, suffix, start):
    report(output=tmp_path / f"out.{suffix}")
    data = (tmp_path / f"out.{suffix}").read_bytes()
    assert data.startswith(start)
    assert suffix != "pdf" or (b"/FontFile2" in data and b"/Type3" not in data)
    report(output=tmp_path / f"out.{suffix}", format="csv")
    assert (tmp_path / f"out.{suffix}").read_bytes().startswith(b"sequence,")


def test_options_reach_the_plot(report, tmp_path):
    figure = report(
        plot=tmp_path / "p.svg", size="3x2.5", x_range="0.1:2", y_range="30:", rate_axis="linear",
        title="", x_label="R", y_label="Q", label=["b/n=1=Ours (n=1)"], style=["a=1"],
    )  # fmt: skip
    (axes,) = figure.axes
    assert figure.get_size_inches().tolist() == [3, 2.5]
    assert (axes.get_xlim(), axes.get_ylim()[0], axes.get_xscale()) == ((0.1, 2), 30, "linear")
    assert (axes.get_title(), axes.get_xlabel(), axes.get_ylabel()) == ("", "R", "Q")
    assert [text.get_text() for text in axes.get_legend().texts] == ["Ours (n=1)", "a"]
    assert axes.lines[1].get_xydata().tolist() == [[0.125, 31], [0.25, 34], [0.5, 37], [1, 40]]
    assert (axes.lines[1].get_color(), axes.lines[1].get_marker()) == ("#0072b2", "o")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": "nanx2"}, "write one-column"),
        ({"x_range": "2:1"}, "LOW below HIGH"),
        ({"y_range": "90:"}, "leaves out all points"),
        ({"x_range": "0:1", "rate_axis": "log"}, "cannot reach 0"),
        ({"rate_axis": "lin"}, "unknown rate axis"),
        ({"label": ["c=x"]}, "start with a method's name"),
        ({"style": ["a=red"]}, "give a number"),
        ({"plot": None, "title": ""}, "add --plot"),
    ],
)
def test_bad_options_are_refused(report, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        report(**{"plot": tmp_path / "p.png"} | options)
    assert not (tmp_path / "p.png").exists()


@pytest.mark.parametrize(
    ("methods", "sequences", "width"), [(2, "a", None), (20, "a", 3.5), (7, "ab", 7.16)]
)
def test_the_legend_covers_no_curve(curve, methods, sequences, width):
    records = [r for s in sequences for m in range(methods) for r in curve(f"method {m}", m, s)]
    figure = draw(analyse([Run("suite", records)]), options=PlotOptions(width))
    figure.draw_without_rendering()
    box = figure.axes[0].get_legend().get_window_extent()
    assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners())
    assert width in (None, figure.get_figwidth())
    for line in (line for axes in figure.axes for line in axes.lines):
        corners = line.get_transform().transform(line.get_xydata())
        assert not box.count_contains(np.linspace(corners[:-1], corners[1:], 50).reshape(-1, 2))


def test_a_method_keeps_its_look(runs):
    def looks(sequence, methods, anchor):
        options = PlotOptions(looks=choose_looks(runs, {}))
        (axes,) = draw(analyse(select(runs, [sequence], methods), anchor), options=options).axes
        names = [text.get_text() for text in axes.get_legend().texts]
        return {n: (x.get_color(), x.get_marker()) for n, x in zip(names, axes.lines, strict=True)}

    whole = looks("a", [], None)
    assert list(whole) == NAMES[::-1]
    assert [len(set(column)) for column in zip(*whole.values(), strict=True)] == [7, 7]
    assert looks("b_1", NAMES[2:5], NAMES[3]).items() < whole.items()
    assert assign_looks(NAMES) == assign_looks(NAMES[::-1])
    sixty = assign_looks(map(str, range(60))).values()
    assert len({(look.colour, look.marker) for look in sixty}) == 60


def test_a_plot_needs_a_known_suffix(runs, tmp_path):
    with pytest.raises(InputError, match="must end in"):
        save_plot(analyse(runs), tmp_path / "plot.gif")


def test_a_latex_table_says_what_it_shows(runs):
    reports = analyse(select(runs, [], NAMES[:3]))
    text = to_latex(compose(reports, ["bd"], document=True)).split(r"\end{tabular}")[0]
    assert r"\caption{BD-rate against {[}b{]}x: mean PSNR-Y, PCHIP." in text
    assert r"\label{tab:my-suite-bd-rate}" in text
    assert r"a1 & \textbf{$-$37.00\%} & $-$20.63\% \\" in text
    assert re.findall(r"\\midrule\s+(\S+)", text) == ["a1", r"b\_1", "Mean"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_compiles_and_fits_the_page(runs, curve, tmp_path):
    runs[0].records.extend(r for i in range(50) for r in curve(NAMES[0], 0, f"c{i}", set="c"))
    other = {"scheme": {"name": "a scheme whose name takes more than a line"}}
    runs[0].records.extend(curve("a method with a name that is as long", 1, "a1", recipe=other))
    (tmp_path / "t.tex").write_text(to_latex(compose(analyse(runs), ["all"], document=True)))
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{booktabs}"
        r"\begin{document}\input{t}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "-draftmode", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    if "booktabs.sty' not found" in done.stdout:
        pytest.skip("needs booktabs")
    assert done.returncode == 0, done.stdout
    assert not re.search("Overfull|too large|multiply defined", done.stdout)
