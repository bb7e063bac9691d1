"""The views that rank methods: by compression, and by speed."""

from collections.abc import Container, Iterator

from wavebench.report.figures.analysis import Report, Standing, mean, unbeaten
from wavebench.report.figures.bd import SMALL_OVERLAP
from wavebench.report.views.bd_tables import by_sequence, headline_cell, marks, measure
from wavebench.report.views.document import Cell, Table
from wavebench.report.views.wording import (
    NOTHING,
    bd_label,
    counted,
    figure,
    gain_cell,
    key_to_marks,
)

__all__ = ["by_sequence", "ranking", "speed"]

_ENCODE, _DECODE, _INTERVAL = "Encode\nfps", "Decode\nfps", "95% interval"
_COSTS = {"Parameters": "parameters", "Mult-adds\na pixel": "multiply_adds"}


def ranking(report: Report, only: Container[str] | None = None) -> Iterator[Table]:
    """Yield the methods from best to worst, with their gain over the anchor and their speed."""
    places = {s.method: place for place, s in enumerate(report.standings, 1)}
    standings = [s for s in report.standings if only is None or s.method in only]
    if not standings:
        return
    longest = max(abs(report.score(standing) or 0) for standing in standings) or 1
    fronts = _fronts(report)
    rows = []
    for standing in standings:
        score, first = report.score(standing), headline_cell(report, standing)
        best = places[standing.method] == 1 and first.tone == "good"
        row = {
            "#": NOTHING if score is None else Cell(str(places[standing.method])),
            "Method": Cell(standing.method),
            "BD-rate" if report.has_bd else "Gain": Cell(first.text, "strong") if best else first,
            "": Cell(tone=first.tone, bar=(abs(score or 0) / longest,)),
            **_details(report, standing),
            _ENCODE: _fps_cell(standing.encode_fps, standing.method in fronts[0]),
            _DECODE: _fps_cell(standing.decode_fps, standing.method in fronts[1]),
        }
        rows.append(row)
    names = list(rows[0])
    header = names[:4] + [n for n in names[4:] if any(row[n].text.strip("-") for row in rows)]
    cells = [[row[name] for name in header] for row in rows]
    count = len(report.sequences)
    title = f"Ranking {measure(report)}" + f", {counted(count, 'sequence')}" * (count > 1)
    caption = "BD-rate is the change in bits at equal quality. " * report.has_bd
    caption += key_to_marks(cell for row in cells for cell in row[2:])
    spare = _DECODE, bd_label(report.metric), "Overlap", _ENCODE, _INTERVAL
    align = "rlrb" + "r" * (len(header) - 4)
    yield Table(title, header, align, cells, caption.strip(), spare=spare)


def _details(report: Report, standing: Standing) -> dict[str, Cell]:
    interval = gain = overlap = Cell() if standing.method == report.anchor else NOTHING
    if standing.interval:
        interval = Cell("{:+z.1f} to {:+z.1f}".format(*standing.interval), "dim")
    if report.has_bd and standing.method != report.anchor:
        only_figure = standing.rate_percent is None
        gain = gain_cell(standing.quality_delta, report.metric, marks(standing) * only_figure)
    if standing.overlap is not None:
        small = standing.overlap < SMALL_OVERLAP
        overlap = Cell(f"{standing.overlap:.0%}{'!' * small}", "warn" if small else "")
    share = mean(r.diagnostics.get("challenger_share") for r in report.records_of(standing.method))
    return {
        _INTERVAL: interval,
        bd_label(report.metric): gain,
        "Overlap": overlap,
        "Challenger\nshare": Cell() if share is None else Cell(f"{share:.1%}"),
    }


def _fps_cell(fps: float | None, marked: bool) -> Cell:
    if fps is None:
        return NOTHING
    text = f"{fps:.1f}" if 1 <= fps < 100 else f"{fps:,.0f}" if fps >= 100 else figure(fps)
    return Cell(text + "*" * marked)


def _fronts(report: Report) -> list[set[str]]:
    """Return who is unbeaten on compression and encoding, and decoding, and on the two speeds."""
    figures = {s.method: (report.score(s), s.encode_fps, s.decode_fps) for s in report.standings}
    return [
        unbeaten({method: (three[a], three[b]) for method, three in figures.items()})
        for a, b in ((0, 1), (0, 2), (1, 2))
    ]


def speed(report: Report) -> Iterator[Table]:
    """Yield the time that each method takes for a frame, fastest encoder first."""
    pairs = ("rate+encode", "rate+decode", "encode+decode")
    fronts = list(zip(pairs, _fronts(report), strict=True))
    timed = [
        (standing.encode_fps, standing) for standing in report.standings if standing.encode_fps
    ]
    costs = {standing.method: _costs(report, standing) for _, standing in timed}
    shown = [name for name in _COSTS if any(cost[name].text for cost in costs.values())]
    gain = ["BD-rate" if report.has_bd else "Gain"] * bool(shown)
    rows = []
    for encode_fps, standing in sorted(timed, key=lambda pair: -pair[0]):
        times = [
            Cell(figure(1000 / fps)) if fps else NOTHING
            for fps in (encode_fps, standing.decode_fps)
        ]
        bar = Cell(bar=(min(fps for fps, _ in timed) / encode_fps,))
        marks = ", ".join(pair for pair, front in fronts if standing.method in front)
        cost = [headline_cell(report, standing)] * len(gain)
        cost += [costs[standing.method][name] for name in shown]
        rows.append([Cell(standing.method), *cost, times[0], bar, times[1], Cell(marks, "strong")])
    if rows:
        header = [
            "Method",
            *gain,
            *shown,
            "Encode\nms/frame",
            "",
            "Decode\nms/frame",
            "Unbeaten on",
        ]
        caption = "Unbeaten: no other method is better on both counts. Rate is as in the ranking. "
        caption += key_to_marks(row[1] for row in rows) * len(gain)
        align, title = (
            "l" + "r" * len(gain + shown) + "rbrl",
            "Speed, over all of each method's points",
        )
        spare = ("Unbeaten on",) * bool(shown)
        yield Table(title, header, align, rows, caption.strip(), spare=spare)


def _costs(report: Report, standing: Standing) -> dict[str, Cell]:
    """Return what a method's models cost. Work for each pixel is a mean over its points."""
    records = report.records_of(standing.method)
    means = {name: mean(r.diagnostics.get(key) for r in records) for name, key in _COSTS.items()}
    return {name: Cell("" if value is None else figure(value)) for name, value in means.items()}
