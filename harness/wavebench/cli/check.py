"""``wavebench check``: tests stages and methods against their contracts."""

import shutil
import textwrap
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wavebench.cli.options import PluginFiles, load_registry
from wavebench.errors import InputError, harmless

if TYPE_CHECKING:
    from wavebench.registry import Registry
    from wavebench.testing import Outcome

_COLOURS = {"ok": "green", "warning": "yellow", "failed": "red", "skipped": None}


def command(
    stage: Annotated[
        str | None,
        typer.Argument(
            metavar="[STAGE]",
            help="A name, KIND:NAME or a kind. Without it: all that the --plugin files offer, "
            "or else all that is installed.",
            show_default=False,
        ),
    ] = None,
    plugin: PluginFiles = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="STAGE.PARAM=VALUE", help="Check with another parameter."),
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", min=0.1, help="Fail a rule that takes longer.")
    ] = 300,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
) -> None:
    """Test stages and methods against their contracts, and say what broke."""
    from wavebench.testing import Outcome
    from wavebench.testing.contracts import outcomes
    from wavebench.testing.subject import Target
    from wavebench.testing.worker import Worker

    registry = load_registry(plugin)
    chosen, tally = _choose(stage, registry), Counter[str]()
    if settings and stage is None:
        raise InputError("--set needs a STAGE to apply to")
    if stage is None and not plugin:
        for broken in registry.broken:
            typer.secho(harmless(f"plugin {broken.origin}"), bold=True)
            _show(Outcome("loads", "failed", broken.error, broken.traceback))
            tally["failed"] += 1
    with closing(Worker()) as worker:
        for kind, name in chosen:
            target = Target(kind, name, registry.files, _settings(kind, settings or []))
            origins = (o.origin for o in registry.offers(kind) if o.item.name == name)
            title = typer.style(harmless(str(target)), bold=True)
            typer.echo(f"{title} from {harmless(' and '.join(origins))}")
            try:
                for outcome in outcomes(target, timeout, worker):
                    _show(outcome)
                    tally[outcome.status] += 1
            except InputError as error:
                if settings:
                    raise
                _show(Outcome("can be built", "failed", str(error)))
                tally["failed"] += 1
    counts = (f"{tally[status]} {status}" for status in _COLOURS if tally[status])
    typer.echo(", ".join(counts).replace("warning", "warned"))
    if tally["failed"] or (strict and tally["warning"]):
        raise typer.Exit(1)
    if not tally["ok"]:
        raise InputError("nothing could be checked. Install what it needs, or give --set")


def _choose(stage: str | None, registry: "Registry") -> list[tuple[str, str]]:
    from wavebench.cli.kinds import find, parse_kind
    from wavebench.registry import KINDS

    if stage is not None and stage.endswith(".py"):
        raise InputError(f"to check what a file offers, use: wavebench check --plugin {stage}")
    named = stage is not None and any(stage in registry.names(kind) for kind in KINDS)
    only = None if stage is None or named else parse_kind(stage)
    if stage is not None and only is None:
        return find(stage, registry)
    chosen = [
        (kind, offer.item.name)
        for kind in ([only] if only else reversed(KINDS))
        for offer in registry.offers(kind)
        if not registry.files or Path(offer.origin) in registry.files
    ]
    if not chosen:
        raise InputError(
            f"{', '.join(map(str, registry.files)) or 'the plugins'}: there is nothing to check. "
            f"Offer a stage from a function such as wavebench_{only or 'estimator'}s(), "
            "marked with @hookimpl"
        )
    return list(dict.fromkeys(chosen))


def _settings(kind: str, assignments: list[str]) -> dict[str, Any]:
    """Return the settings that concern a kind: all for a method, its own for a stage."""
    import yaml

    settings = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        try:
            value = yaml.safe_load(text)
        except yaml.YAMLError:
            value = text
        if not equals:
            raise InputError(f"--set {assignment}: write it like estimator.block=8")
        slot, dot, parameter = key.partition(".")
        if kind == "method" or not dot:
            settings[key] = value
        elif slot.replace("-", "_") == kind:
            settings[parameter] = value
        else:
            raise InputError(f"--set {assignment} does not concern this {kind}: use KIND:NAME")
    return settings


def _show(outcome: "Outcome") -> None:
    label = outcome.status.upper() if outcome.status == "failed" else outcome.status
    typer.echo(f"  {typer.style(label.ljust(8), fg=_COLOURS[outcome.status])} {outcome.rule}")
    indent, width = " " * 13, min(shutil.get_terminal_size().columns, 110) - 1
    if outcome.status != "skipped" or not outcome.message.endswith("must pass first"):
        for line in textwrap.wrap(outcome.message, max(width - 13, 30), break_on_hyphens=False):
            typer.echo(indent + harmless(line))
    if outcome.traceback:
        typer.echo(textwrap.indent(harmless(outcome.traceback.rstrip()), indent))
