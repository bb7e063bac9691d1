"""``wavebench run``: measures a suite and prints its report."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wavebench.cli.options import MostFrames, PluginFiles, StandIns, SuiteName, stand_ins
from wavebench.cli.terminal import stdout_aside


def command(
    suite: SuiteName,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The result folder.", show_default="results/NAME"),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", "-j", metavar="N", help="Points at once.", show_default="all cores"),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    frames: MostFrames = None,
    sequence: StandIns = None,
    plugin: PluginFiles = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Fail a point that takes longer.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Measure finished points again.")] = False,
) -> None:
    """Measure the points of a suite that are not measured yet, and print the report."""
    from wavebench.report import print_report
    from wavebench.runner.progress import Progress
    from wavebench.runner.session import Options, run
    from wavebench.suite import load_suite

    options = Options(out, jobs, scheduler, frames, stand_ins(sequence or []), timeout, force)
    progress = Progress()
    try:
        with stdout_aside():
            loaded = load_suite(suite, plugin or (), progress.warn, options.sequences)
            result = run(loaded, options, progress)
    except KeyboardInterrupt:
        print("Interrupted. Finished points are kept: run again to go on.", file=sys.stderr)
        raise typer.Exit(130) from None
    print_report([result])
    if any(record.status == "failed" for record in result.records):
        raise typer.Exit(1)
