"""``wavebench fetch``: downloads test sequences, so that suites can name them."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wavebench.cli.terminal import say
from wavebench.errors import InputError, WavebenchError

_VERDICTS = {
    True: "verified: it has the published SHA-256",
    False: "its SHA-256 is not the published one, so results on it may not compare with others'",
    None: "no SHA-256 is published for it; later downloads are held to this one's",
}


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME...", help="With no name, list the catalogue."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Download again, and accept whatever hash it has.")
    ] = False,
) -> None:
    """Download test sequences into the cache."""
    from wavebench.video.catalogue import CATALOGUE, cache_folder
    from wavebench.video.download import check_name, is_published

    if not names:
        for name, content in CATALOGUE.items():
            state = "cached" if (cache_folder() / f"{name}.y4m").exists() else ""
            print(f"{name:<20} {state:<7} {content}")
        print(f"The cache is {cache_folder()}", file=sys.stderr)
        return
    failed = False
    for name in dict.fromkeys([check_name(name) for name in names]):
        try:
            print(path := _fetch_with_bar(name, force))
            print(f"{name}: {_VERDICTS[is_published(path)]}", file=sys.stderr)
        except InputError:
            raise
        except WavebenchError as error:
            say(f"error: {error}")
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
