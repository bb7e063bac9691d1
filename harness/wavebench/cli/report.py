"""``wavebench report``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from wavebench.cli.options import warn
from wavebench.errors import InputError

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
Members = Annotated[
    bool, typer.Option("--members", help="Show each member of a set, not only their mean.")
]
Interpolation = Annotated[
    str, typer.Option(metavar="NAME", help="For BD figures: pchip, akima or cubic.")
]


def _of_plots(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel="Plots")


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
        str | None,
        typer.Option(
            metavar="NAME",
            help="table, json, csv, markdown, latex, html or compressai.",
            show_default="by the suffix of -o, or table",
        ),
    ] = None,
    plot: Annotated[
        Path | None, _of_plots("--plot", "FILE", "Draw the curves to a PNG, SVG or PDF file.")
    ] = None,
    per_frame: Annotated[
        bool, typer.Option("--per-frame", help="Show the quality of each frame.")
    ] = False,
    view: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Show only this: ranking, sets, sweep, bd, recipes, points, metrics, curves, "
            "difference, frames, bits, speed, diagnostics, claims, notes or all. May be repeated.",
        ),
    ] = None,
    interpolation: Interpolation = "pchip",
    sequence: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Keep only this sequence or set; imported curves that name none are of it. "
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
    members: Members = False,
    size: Annotated[
        str | None, _of_plots("--size", "SIZE", "one-column, two-column, or WxH in inches.")
    ] = None,
    x_range: Annotated[str | None, _of_plots("--x-range", "LOW:HIGH", "The rates shown.")] = None,
    y_range: Annotated[str | None, _of_plots("--y-range", "LOW:HIGH", "The quality shown.")] = None,
    rate_axis: Annotated[str | None, _of_plots("--rate-axis", "NAME", "linear or log.")] = None,
    title: Annotated[str | None, _of_plots("--title", "TEXT", "The title; '' for none.")] = None,
    x_label: Annotated[str | None, _of_plots("--x-label", "TEXT", "The label of rate.")] = None,
    y_label: Annotated[str | None, _of_plots("--y-label", "TEXT", "The label of quality.")] = None,
    label: Annotated[
        list[str] | None,
        _of_plots("--label", "METHOD=TEXT", "A name for the legend. May be repeated."),
    ] = None,
    style: Annotated[
        list[str] | None,
        _of_plots("--style", "METHOD=N", "Colour and marker number N. May be repeated."),
    ] = None,
) -> None:
    """Compare the methods in some results: BD-rate, curves, speed and claims."""
    from wavebench.report.exports import plot_options, plots
    from wavebench.report.exports.output import check_output, format_of, write_report
    from wavebench.report.figures.analysis import analyse, select
    from wavebench.report.imports import read_results

    pictures = [plot] if plot else []
    if format is None and output and format_of(output) == "plot":
        pictures, output = [*pictures, output], None
    format = format_of(output) if format is None else format
    check_output(format, [output, *pictures], results)
    of_plots = size, x_range, y_range, rate_axis, title, x_label, y_label, label, style
    if not pictures and any(option not in (None, []) for option in of_plots):
        raise InputError("an option for plots needs a plot to draw: add --plot FILE")
    only = sequence[0] if sequence and len(sequence) == 1 else None
    runs = read_results(results, only, column or ())
    methods = [*method, *filter(None, [anchor])] if method else []
    chosen = select(runs, sequence or [], methods)
    reports = analyse(chosen, anchor, metric, interpolation, members)
    views = [name.strip() for names in view or [] for name in names.split(",")]
    for path in pictures:
        known = {record.method for run in runs for record in run.records}
        known.update(*(report.methods for report in reports))
        numbers = plot_options.parse_by_method("--style", style or (), known)
        options = plot_options.PlotOptions(
            *plot_options.parse_size(size),
            plot_options.parse_range("--x-range", x_range),
            plot_options.parse_range("--y-range", y_range),
            plot_options.parse_rate_axis(rate_axis),
            title=title,
            x_label=x_label,
            y_label=y_label,
            labels=plot_options.parse_by_method("--label", label or (), known),
            looks=plot_options.choose_looks(runs, numbers),
            difference="difference" in views,
        )
        plots.save_plot(reports, path, per_frame or "frames" in views, options)
    write_report(reports, format, views, per_frame, output, warn)
