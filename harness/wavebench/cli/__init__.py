"""The command line. Each command is a module that imports its heavy parts only when it runs."""

import os
import sys
from importlib import import_module

import typer

from wavebench import __version__
from wavebench.cli.terminal import close_stdout_at_exit, say, tidy_on_termination
from wavebench.errors import InputError, WavebenchError

COMMANDS = (
    "run",
    "report",
    "compare",
    "show",
    "collect",
    "encode",
    "decode",
    "inspect",
    "list",
    "fetch",
    "new",
    "check",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wavebench {__version__}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Compare video coding methods on real, decoded bitstreams.

    Start with: wavebench run quickstart
    """


def build_app(only: str | None = None) -> typer.Typer:
    """Return the application, with all commands or, to start faster, ``only`` one."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_options)
    for name in [only] if only in COMMANDS else COMMANDS:
        app.command(name)(import_module(f"wavebench.cli.{name}").command)
    return app


def main() -> None:
    """Run a command. Errors that explain themselves become a message and an exit status."""
    # Nothing here gains from threaded BLAS, and starting its threads slows every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with tidy_on_termination():
            build_app(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="wavebench")
    except WavebenchError as error:
        say(f"error: {error}")
        sys.exit(error.exit_status)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        say(f"error: {where}{error.strerror or error}")
        sys.exit(InputError.exit_status)
    except MemoryError:
        say("error: there is not enough memory for this")
        sys.exit(InputError.exit_status)
    finally:
        close_stdout_at_exit()
