"""``wavebench compare``"""

from pathlib import Path
from typing import Annotated

import typer

from wavebench.cli.options import warn
from wavebench.cli.report import Columns, Interpolation, Members, Metric
from wavebench.errors import InputError, WavebenchError, suggest


def command(
    old: Annotated[Path, typer.Argument(help="The earlier result folder, CSV or JSON file.")],
    new: Annotated[Path, typer.Argument(help="The later one.")],
    fail_above: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT",
            help="Exit with 1 if a curve's BD-rate rose by more than this, or a curve was lost.",
        ),
    ] = None,
    metric: Metric = None,
    interpolation: Interpolation = "pchip",
    format: Annotated[
        str, typer.Option(metavar="NAME", help="table, json, markdown, latex or html.")
    ] = "table",
    column: Columns = None,
    members: Members = False,
) -> None:
    """Show what changed between two results, curve by curve."""
    from wavebench.report.exports import strict_json
    from wavebench.report.exports.output import PAGE_FORMATS, write_page, write_text
    from wavebench.report.figures.analysis import listed
    from wavebench.report.figures.compare import compare, describe
    from wavebench.report.imports import read_pair
    from wavebench.report.views.document import printable

    if format not in (formats := (*PAGE_FORMATS, "json")):
        raise InputError(f"unknown format '{format}'. {suggest(format, formats)}")
    before, after = read_pair(old, new, column or ())
    for note in dict.fromkeys(note for run in (*before, *after) for note in run.notes):
        warn(printable(note))
    comparison = compare(before, after, metric, interpolation, fail_above)
    if format == "json":
        write_text(strict_json(comparison.to_dict()), None)
    else:
        write_page(list(describe(comparison, str(old), str(new), members)), format)
    if comparison.regressions:
        curves = listed(f"{c.method} on {c.sequence}" for c in comparison.regressions)
        raise WavebenchError(printable(f"regression in {curves}"))
