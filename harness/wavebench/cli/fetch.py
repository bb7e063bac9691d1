"""``wavebench fetch``: downloads test sequences, so that suites can name them."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wavebench.errors import InputError, WavebenchError


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME...", help="With no name, list the catalogue."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Download again, and record the new hash.")
    ] = False,
) -> None:
    """Download test sequences into the cache."""
    from wavebench.video.catalogue import CATALOGUE, cache_folder
    from wavebench.video.download import check_name

    if not names:
        for name, content in CATALOGUE.items():
            state = "cached" if (cache_folder() / f"{name}.y4m").exists() else ""
            print(f"{name:<20} {state:<7} {content}")
        print(f"The cache is {cache_folder()}", file=sys.stderr)
        return
    failed = False
    for name in dict.fromkeys([check_name(name) for name in names]):
        try:
            print(_fetch_with_bar(name, force))
        except InputError:
            raise
        except WavebenchError as error:
            print(f"error: {error}", file=sys.stderr)
            failed = True
    if failed:
        raise typer.Exit(1)


def _fetch_with_bar(name: str, force: bool) -> Path:
    from rich import progress
    from rich.console import Console

    from wavebench.video.download import fetch

    columns = progress.BarColumn(), progress.DownloadColumn(), progress.TimeRemainingColumn()
    console = Console(stderr=True)
    with progress.Progress(name, *columns, console=console, redirect_stdout=False) as bar:
        task = bar.add_task(name, total=None, visible=False)
        return fetch(
            name, lambda n, total: bar.update(task, completed=n, total=total, visible=True), force
        )
