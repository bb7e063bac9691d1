"""``wavebench report``"""

from pathlib import Path
from typing import Annotated

import typer

from wavebench.cli.options import warn

Metric = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The measure of quality.", show_default="psnr_y"),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="ROLE=HEADING",
        help="Say what a column of an imported table holds, as in kbps=Rate, psnr_y=Luma or "
        "ignore=Notes. May be repeated.",
    ),
]
Interpolation = Annotated[
    str, typer.Option(metavar="NAME", help="For BD figures: pchip, akima or cubic.")
]


def command(
    results: Annotated[
        list[Path],
        typer.Argument(metavar="RESULTS...", help="Result folders; CSV, Excel or JSON files."),
    ],
    anchor: Annotated[
        str | None,
        typer.Option(
            metavar="METHOD", help="The method to compare with.", show_default="the suite's"
        ),
    ] = None,
    metric: Metric = None,
    format: Annotated[
        str,
        typer.Option(metavar="NAME", help="table, json, csv, markdown, latex, html or compressai."),
    ] = "table",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curves to a PNG, SVG or PDF file.")
    ] = None,
    per_frame: Annotated[
        bool, typer.Option("--per-frame", help="Show the quality of each frame.")
    ] = False,
    view: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Show only this: ranking, bd, points, metrics, curves, frames, bits, speed, "
            "diagnostics, claims or all. May be repeated.",
        ),
    ] = None,
    interpolation: Interpolation = "pchip",
    sequence: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Keep only this sequence; imported curves that name none are of it. "
            "May be repeated.",
        ),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Keep only this method. May be repeated."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="Write here, not to standard output."),
    ] = None,
    column: Columns = None,
) -> None:
    """Compare the methods in some results: BD-rate, curves, speed and claims."""
    from wavebench.report.exports.output import check_output, write_report
    from wavebench.report.figures.analysis import analyse, select
    from wavebench.report.imports import read_results

    check_output(format, [output, plot], results)
    only = sequence[0] if sequence and len(sequence) == 1 else None
    runs = read_results(results, only, column or ())
    methods = [*method, *filter(None, [anchor])] if method else []
    reports = analyse(select(runs, sequence or [], methods), anchor, metric, interpolation)
    views = [name.strip() for names in view or [] for name in names.split(",")]
    if plot is not None:
        from wavebench.report.exports.plots import save_plot

        save_plot(reports, plot, per_frame or "frames" in views)
    write_report(reports, format, views, per_frame, output, warn)
