import io
import math
import random

import pytest
from scipy.interpolate import PchipInterpolator

from wavebench.report import analyse
from wavebench.report.exports.terminal import show
from wavebench.report.figures.distance import distances
from wavebench.report.views import charts
from wavebench.report.views.document import Cell, Table
from wavebench.results.record import Run


def many(curve, methods, sequences):
    return [
        Run(
            "suite",
            [
                record
                for s in range(sequences)
                for m in range(methods)
                for record in curve(f"tuned-random-access-{m}", m / 20, f"mother_daughter_{s}")
            ],
        )
    ]


@pytest.mark.parametrize(("methods", "sequences"), [(2, 30), (5, 3), (14, 1), (20, 8), (90, 2)])
def test_the_default_report_is_about_a_screen_and_says_what_it_left_out(
    curve, page, methods, sequences
):
    runs = many(curve, methods, sequences)
    text = page(runs)
    assert len(text.splitlines()) <= 75
    views = text.split()[-1].removesuffix(".").split(",")
    assert "hold nothing" not in page(runs, views)
    ranking = text[text.index("Ranking") :].split()
    assert sum(word.startswith("tuned-random-access-") for word in ranking) > min(methods, 24)


def test_columns_give_way_before_names_wrap(curve, page):
    runs = many(curve, 3, 5)
    assert "No room for Decode fps." in " ".join(page(runs, ["ranking"]).split())
    assert "No room" not in page(runs, ["ranking"], 120)
    assert "-2.3 to -2.3" in page(runs, ["ranking"])


@pytest.mark.parametrize(("gain", "kind"), [(0.1, "difference"), (3, "curves")])
def test_close_curves_are_drawn_as_differences(curve, page, gain, kind):
    runs = [Run("suite", curve("a") + curve("b", gain))]
    assert ("PSNR-Y over a (dB) by bpp" in page(runs)) == (kind == "difference")
    (chart,) = charts.difference(analyse(runs)[0])
    assert [y for one in chart.series for _, y in one.points] == pytest.approx([gain] * 4 + [0] * 4)


@pytest.mark.parametrize("sign", [1, -1])
def test_distances_agree_with_scipy(sign):
    draw = random.Random(sign)
    xs, ys = sorted(draw.sample(range(1, 50), 5)), sorted(draw.sample(range(20, 50), 5))
    anchor = [(x, sign * y) for x, y in zip(xs, ys, strict=True)]
    fit = PchipInterpolator([math.log(x) for x in xs], [sign * y for y in ys])
    inside = [(draw.uniform(xs[0], xs[-1]), 1.0) for _ in range(20)] + anchor
    found = distances(anchor, [*inside, (2 * xs[-1], 1.0)], "pchip")
    assert [y for _, y in found] == pytest.approx(
        [q - fit(math.log(x)) for x, q in inside], abs=1e-4
    )


def test_a_lossless_point_does_not_flatten_a_chart(curve):
    records = curve("a") + curve("a", rates=[8], metrics={"psnr_y": 100.0})
    (chart,) = charts.curves(analyse([Run("suite", records)])[0])
    assert (chart.title, len(chart.series[0].points)) == ("clip (without lossless points)", 4)


def test_a_chart_keeps_a_measured_method_among_better_imported_ones(curve, page):
    imported = [r for gain in range(8) for r in curve(f"paper{gain}", 2 + gain / 2, recipe={})]
    text = page([Run("suite", curve("base") + curve("mine", 1) + imported)])
    assert "6 of 10 methods" in text
    assert "I mine" in text


def test_a_lone_sequence_has_a_table_of_bd_rates_only_on_request(curve, page):
    runs = [Run("suite", curve("a") + curve("b", 3))]
    assert ["b", "-50.00%"] in [line.split() for line in page(runs, ["bd"]).splitlines()]
    assert "BD-rate against" not in page(runs) + page(runs, ["all"])


def test_a_dropped_column_takes_its_mark_out_of_the_key(curve, page):
    runs = [Run("suite", curve("a") + curve("b" * 66, 1))]
    assert "* No other method" in page(runs, ["ranking"], 160)
    assert "*" not in page(runs, ["ranking"])


def test_a_name_wraps_before_a_figure_parts_from_its_unit():
    table = Table("", ["Method", "Gain"], "lr", [[Cell("m" * 90), Cell("+1.00 dB")]])
    show([table], out := io.StringIO(), 80)
    assert "+1.00 dB" in out.getvalue()
