"""The views that compare methods: the ranking, BD figures by sequence, and speed."""

from collections.abc import Iterator

from wavebench.report.figures.analysis import Report, Standing, unbeaten
from wavebench.report.figures.bd import SMALL_OVERLAP, Delta
from wavebench.report.views.document import Cell, Table
from wavebench.report.views.wording import (
    NOTHING,
    bd_label,
    counted,
    figure,
    gain_cell,
    metric_label,
    percent_cell,
)

_KEYS = {
    "*": "* No other method is both better and faster.",
    "!": "! Small overlap.",
    "~": "~ The mean leaves a sequence out.",
}


def ranking(report: Report) -> Iterator[Table]:
    """Yield the methods from best to worst, with their gain over the anchor and their speed."""
    standings = report.standings
    if not standings:
        return
    scores = {standing.method: report.score(standing) for standing in standings}
    longest = max(abs(score or 0) for score in scores.values()) or 1
    timed = any(standing.encode_fps or standing.decode_fps for standing in standings)
    fronts = _fronts(report)
    rows = []
    for place, standing in enumerate(standings, 1):
        score = scores[standing.method]
        first, *others = _figures(report, standing)
        bar = Cell(tone=first.tone, bar=(abs(score or 0) / longest,))
        row = [NOTHING if score is None else Cell(str(place)), Cell(standing.method), first, bar]
        speeds = zip((standing.encode_fps, standing.decode_fps), fronts, strict=False)
        costs = [_fps_cell(fps, standing.method in front) for fps, front in speeds]
        rows.append(row + others + costs * timed)
    names = ["BD-rate", "", bd_label(report.metric), "Overlap"] if report.has_bd else ["Gain", ""]
    header = ["#", "Method", *names, *["Encode\nfps", "Decode\nfps"] * timed]
    title = f"Ranking against {report.anchor}: {metric_label(report.metric, unit=False)}"
    title += f", {report.interpolation.upper()}" if report.has_bd else " at equal rate"
    title += f", {counted(len(report.panels), 'sequence')}" * (len(report.panels) > 1)
    caption = "BD-rate is the change in bits at equal quality. " * report.has_bd + _key(rows, 2)
    yield Table(title, header, "rlrb" + "r" * (len(header) - 4), rows, caption.strip())


def _figures(report: Report, standing: Standing) -> list[Cell]:
    if standing.method == report.anchor:
        return [Cell("anchor", "dim"), *[Cell()] * (2 * report.has_bd)]
    partial = "~" * standing.partial
    if not report.has_bd:
        return [gain_cell(standing.gain, report.metric, partial)]
    overlap = NOTHING
    if standing.overlap is not None:
        small = standing.overlap < SMALL_OVERLAP
        overlap = Cell(f"{standing.overlap:.0%}{'!' * small}", "warn" if small else "")
    gain = gain_cell(standing.quality_delta, report.metric)
    return [percent_cell(standing.rate_percent, partial), gain, overlap]


def _fps_cell(fps: float | None, marked: bool) -> Cell:
    if fps is None:
        return NOTHING
    text = f"{fps:.1f}" if 1 <= fps < 100 else f"{fps:,.0f}" if fps >= 100 else figure(fps)
    return Cell(text + "*" * marked, "strong" if marked else "")


def _fronts(report: Report) -> list[set[str]]:
    """Return who is unbeaten on compression and encoding, and decoding, and on the two speeds."""
    figures = {s.method: (report.score(s), s.encode_fps, s.decode_fps) for s in report.standings}
    return [
        unbeaten({method: (three[a], three[b]) for method, three in figures.items()})
        for a, b in ((0, 1), (0, 2), (1, 2))
    ]


def _key(rows: list[list[Cell]], first: int) -> str:
    marks = {mark for row in rows for cell in row[first:] for mark in cell.text[-2:]}
    return " ".join(text for mark, text in _KEYS.items() if mark in marks)


def by_sequence(report: Report) -> Iterator[Table]:
    """Yield BD-rate, and then the BD figure in quality, for each sequence and as the mean."""
    if len(report.panels) < 2 or not report.has_bd:
        return
    rates, gains = [], []
    for standing in report.standings:
        if standing.method == report.anchor:
            continue
        deltas = [report.deltas.get((p.sequence, standing.method), Delta()) for p in report.panels]
        name, partial = Cell(standing.method), "~" * standing.partial
        cells = [percent_cell(delta.rate_percent, "!" * delta.small_overlap) for delta in deltas]
        rates.append([name, *cells, percent_cell(standing.rate_percent, partial)])
        cells = [gain_cell(delta.quality_delta, report.metric) for delta in deltas]
        gains.append([name, *cells, gain_cell(standing.quality_delta, report.metric, partial)])
    header = ["Method", *(panel.sequence for panel in report.panels), "Mean"]
    for label, rows in (("BD-rate", rates), (bd_label(report.metric), gains)):
        align = "l" + "r" * (len(header) - 1)
        yield Table(f"{label} against {report.anchor}", header, align, rows, _key(rows, 1), True)


def speed(report: Report) -> Iterator[Table]:
    """Yield the time that each method takes for a frame, fastest encoder first."""
    pairs = ("rate+encode", "rate+decode", "encode+decode")
    fronts = list(zip(pairs, _fronts(report), strict=True))
    timed = [
        (standing.encode_fps, standing) for standing in report.standings if standing.encode_fps
    ]
    rows = []
    for encode_fps, standing in sorted(timed, key=lambda pair: -pair[0]):
        times = [
            Cell(figure(1000 / fps)) if fps else NOTHING
            for fps in (encode_fps, standing.decode_fps)
        ]
        bar = Cell(bar=(min(fps for fps, _ in timed) / encode_fps,))
        marks = ", ".join(pair for pair, front in fronts if standing.method in front)
        rows.append([Cell(standing.method), times[0], bar, times[1], Cell(marks, "strong")])
    if rows:
        header = ["Method", "Encode\nms/frame", "", "Decode\nms/frame", "Unbeaten on"]
        caption = "Unbeaten: no other method is better on both counts. Rate is as in the ranking."
        yield Table("Speed, over all of each method's points", header, "lrbrl", rows, caption)
