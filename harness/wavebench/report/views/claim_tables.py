"""The views of claims: reported beside measured, and a count of the verdicts."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from wavebench.report.figures.analysis import Report
from wavebench.report.figures.claims import Claim, Status, Verdict
from wavebench.report.views.document import Block, Cell, Heading, Table, Tone
from wavebench.report.views.wording import NOTHING, figure, quality

_TONES: dict[Status, Tone] = {
    "holds": "good",
    "fails": "bad",
    "not judged": "dim",
    "not measured": "warn",
}


def claims(report: Report) -> Iterator[Table]:
    """Yield a table of claims for each sequence and rate. A skipped sequence has only its note."""
    groups: dict[str, list[Verdict]] = {}
    skipped = {name for run in report.runs for name in run.skipped}
    for _, verdict in report.verdicts:
        if verdict.figures or verdict.sequence not in skipped:
            groups.setdefault(_place(verdict), []).append(verdict)
    header = ["Claim", "Reported", "Measured", "Verdict"]
    tables = [
        Table(f"Claims on {place}", header, "lrrl", [r for v in verdicts for r in _rows(v)])
        for place, verdicts in groups.items()
    ]
    if tables:
        counts = Counter(verdict.status for _, verdict in report.verdicts)
        tally = ", ".join(f"{status}: {counts[status]}" for status in _TONES if counts[status])
        other = any(verdict.readings for _, verdict in report.verdicts)
        caption = f"In all, {tally}." + " Other readings (or:) are not counted." * other
        tables[-1] = replace(tables[-1], caption=caption)
    yield from tables


def _place(verdict: Verdict) -> str:
    rate = "".join(f" at {value:g} {unit}" for unit, value in verdict.claim.target.items())
    return verdict.sequence + rate + (f" (stand-in {verdict.stand_in})" if verdict.stand_in else "")


def _rows(verdict: Verdict) -> Iterator[list[Cell]]:
    claim = verdict.claim
    yield _row(str(claim) + (f" ({claim.source})" if claim.source else ""), verdict)
    yield from (_row(f"or: {name}", other) for name, other in verdict.readings)


def _row(text: str, verdict: Verdict) -> list[Cell]:
    claim = verdict.claim
    measured = order_cell(verdict) if claim.order else number_cell(claim, verdict.measured)
    reported = Cell("this order") if claim.order else number_cell(claim, claim.reported)
    because = f": {verdict.reason}" if verdict.reason else ""
    return [Cell(text), reported, measured, Cell(verdict.status + because, _TONES[verdict.status])]


def order_cell(verdict: Verdict) -> Cell:
    """Return the figures of an ordering, with more digits if the usual ones would show a tie."""
    texts = [number_cell(verdict.claim, value).text for value in verdict.figures]
    if len(set(texts)) < len(set(verdict.figures)):
        texts = [f"{value:.6g}" for value in verdict.figures]
    return Cell(", ".join(texts)) if texts else NOTHING


def number_cell(claim: Claim, value: float | None) -> Cell:
    """Return a figure with the digits that suit the claim's metric."""
    if value is None:
        return NOTHING
    sign = "+" if claim.kind == "gain" else ""
    if any(name in claim.metric for name in ("psnr", "ssim", "vmaf")):
        text = quality(value, claim.metric, sign)
        hides_sign = sign and value and not text.strip("+-0.")
        return Cell(f"{value:+.1g}" if hides_sign else text)
    return Cell(sign * (value >= 0) + figure(value))


def summary(reports: Sequence[Report]) -> Iterator[Block]:
    """Yield how many claims of each suite hold."""

    def row(name: str, verdicts: Iterable[tuple[str, Verdict]]) -> list[Cell]:
        counts = Counter(verdict.status for _, verdict in verdicts)
        cells = [Cell(str(counts[s]), tone if counts[s] else "dim") for s, tone in _TONES.items()]
        return [Cell(name), *cells]

    rows = [row(report.name, report.verdicts) for report in reports if report.verdicts]
    if rows:
        rows.append(row("All", (verdict for report in reports for verdict in report.verdicts)))
        yield Heading("All suites")
        yield Table(
            "Claims", ["Suite", "Hold", "Fail", "Not judged", "Not measured"], "lrrrr", rows
        )
