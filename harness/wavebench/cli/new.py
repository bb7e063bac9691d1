"""``wavebench new``: writes a plugin package to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from wavebench.cli.options import load_registry
from wavebench.errors import InputError, suggest


def command(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND",
            help="transform, estimator, predictor, entropy-coder, motion-coder, filter, "
            "rate-control, inverter, scheme, metric or method.",
        ),
    ],
    name: Annotated[str, typer.Argument(metavar="NAME", help="What suites will call it.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to create, if not ./NAME.")
    ] = None,
) -> None:
    """Write an installable plugin with a working stage, a test and a suite."""
    from wavebench.cli.kinds import SPELLINGS, parse_kind
    from wavebench.scaffold import Package

    parsed = parse_kind(kind)
    if parsed is None:
        raise InputError(f"unknown kind '{kind}'. {suggest(kind, SPELLINGS)}")
    package, noun, registry = Package(parsed, name), parsed.replace("_", " "), load_registry(None)
    for offer in registry.offers(parsed):
        if offer.item.name == name:
            raise InputError(
                f"{offer.origin} already offers the {noun} '{name}': choose another name"
            )
    folder = out or Path(name)
    package.write(folder)
    shown = shlex.quote(str(folder) if folder.is_absolute() else f"./{folder}")
    print(
        f"Wrote the {noun} '{name}' to {folder / package.module}.py. Next:\n\n"
        f"  pip install -e {shown}\n"
        f"  wavebench check {name}\n"
        f"  wavebench run {shlex.quote(str(folder / 'suite.yaml'))}"
    )
