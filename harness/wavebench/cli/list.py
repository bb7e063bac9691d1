"""``wavebench list``: the methods and stages that the plugins offer."""

import inspect
import json
import shutil
import textwrap
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

import typer

from wavebench.cli.options import PluginFiles, load_registry, warn
from wavebench.errors import InputError, harmless

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

    from wavebench.registry import Offer, Registry

_GLUE = "\0"
"""Stands for a space at which a line must not break."""


def command(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]",
            help="methods, schemes, transforms, estimators, predictors, inverters, "
            "entropy-coders, motion-coders, filters, rate-controls or metrics; or the name of one "
            "method or stage.",
            show_default=False,
        ),
    ] = None,
    plugin: PluginFiles = None,
) -> None:
    """Show methods and stages with their parameters, defaults and origin."""
    from wavebench.cli.kinds import find, parse_kind
    from wavebench.registry import KINDS

    registry = load_registry(plugin)
    if kind is None:
        chosen = {each: registry.offers(each) for each in KINDS}
    elif parsed := parse_kind(kind):
        chosen = {parsed: registry.offers(parsed)}
    else:
        chosen = {
            each: [offer for offer in registry.offers(each) if offer.item.name == name]
            for each, name in find(kind, registry)
        }
    page = _Page(min(max(shutil.get_terminal_size().columns, 40), 110), detailed=kind is not None)
    sections = ["\n".join(page.section(each, offers)) for each, offers in chosen.items()]
    if kind is None:
        sections.append("For what each parameter means: wavebench list KIND, or list NAME")
    elif not parse_kind(kind):
        recipes = (page.resolved(offer.item.name, registry) for offer in chosen.get("method", ()))
        sections[:1] = ["\n".join([sections[0], *(line for lines in recipes for line in lines)])]
    typer.echo("\n\n".join(sections))
    for each, offers in chosen.items():
        for name in dict.fromkeys(offer.item.name for offer in offers):
            origins = [offer.origin for offer in offers if offer.item.name == name]
            if len(origins) > 1:
                noun = each.replace("_", " ")
                warn(
                    f"{' and '.join(origins)} both offer the {noun} '{name}': rename or remove one"
                )


class _Page:
    """Lays offers out as lines of at most ``width`` characters."""

    def __init__(self, width: int, detailed: bool) -> None:
        self.width = width
        self.detailed = detailed

    def section(self, kind: str, offers: list["Offer"]) -> Iterator[str]:
        yield typer.style(f"{kind.replace('_', ' ').capitalize()}s", bold=True, underline=True)
        if not offers:
            yield "  none"
        for offer in offers:
            if self.detailed:
                yield ""
            name, origin = harmless(offer.item.name), harmless(offer.origin)
            gap = " " * max(self.width - len(name) - len(origin) - 3, 2)
            yield f"  {typer.style(name, bold=True)}{gap}{typer.style(origin, dim=True)}"
            yield from self.method(offer.item) if kind == "method" else self.stage(offer.item)

    def wrap(self, text: str, lead: str = "    ", hang: int = 0) -> Iterator[str]:
        lines = textwrap.wrap(
            text,
            self.width - 1,
            initial_indent=lead,
            subsequent_indent=" " * (len(lead) + hang),
            break_on_hyphens=False,
        )
        return (harmless(line.replace(_GLUE, " ")) for line in lines or [lead.rstrip()] if line)

    def method(self, method: Any) -> Iterator[str]:
        yield from self.wrap(method.summary)
        if self.detailed:
            for key, value in method.recipe.items():
                yield from self.wrap(f"{key}: {_spell(value)}", "      ", hang=2)
            yield from self.wrap(method.citation)

    def resolved(self, method: str, registry: "Registry") -> Iterator[str]:
        """Spell out every stage that a method runs, with every parameter."""
        from wavebench.codec import SLOT_KINDS, resolve

        try:
            recipe = resolve(method, registry)
        except InputError as error:
            yield from self.wrap(f"It cannot run as it is: {error}")
            return
        yield from self.wrap("In full:")
        stages, presets = recipe.running, recipe.scheme.presets()
        for slot in sorted(
            stages, key=lambda slot: ([*SLOT_KINDS].index(slot.partition("+")[0]), slot)
        ):
            shown = (pair for pair in stages[slot] if not presets or pair != ("preset", None))
            settings = (f"{k}:{_GLUE}{_spell(v)}" for k, v in shown)
            words = ", ".join([f"name:{_GLUE}{stages[slot].name}", *settings])
            yield from self.wrap(f"{slot}: {{{words}}}", "      ", hang=2)
        for name, preset in presets.items():
            in_use = resolve({"base": method, "scheme.preset": name}, registry) == recipe
            yield from self.wrap(f"scheme.preset: {name}{', in use,' * in_use} starts from:")
            for key, value in preset.items():
                yield from self.wrap(f"{key}: {_spell(value)}", "      ", hang=2)

    def stage(self, stage: Any) -> Iterator[str]:
        summary = inspect.cleandoc(stage.__doc__ or "").split("\n\n")[0]
        yield from self.wrap(summary.replace("`", ""))
        fields: dict[str, FieldInfo] = stage.model_fields
        settings = {name: _setting(name, field) for name, field in fields.items()}
        if not self.detailed:
            yield from self.wrap(
                ", ".join(s.replace(" ", _GLUE) for s in settings.values()), " " * 6
            )
            return
        column = min(max(map(len, settings.values()), default=0), self.width // 3) + 2
        for name, setting in settings.items():
            meaning = f"{fields[name].description or ''} {_limits(fields[name])}".replace("`", "")
            if len(setting) + 2 > column:
                yield from self.wrap(setting, " " * 6, hang=2)
                setting = ""
            yield from self.wrap(meaning.strip(), " " * 6 + setting.ljust(column))
        if slots := getattr(stage, "slots", None):
            slots = {**slots, **dict.fromkeys(stage.optional_slots)}
            stages = (f"{kind}:{_GLUE}{name or 'optional'}" for kind, name in slots.items())
            yield from self.wrap(f"Its stages, by default: {', '.join(stages)}")


def _setting(name: str, field: "FieldInfo") -> str:
    if field.is_required():
        return f"{name}: (required)"
    return f"{name}: {_spell(field.get_default(call_default_factory=True, validated_data={}))}"


def _spell(value: Any) -> str:
    """Spell a value as a suite would."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_spell(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spell, value))}]"
    return value if isinstance(value, str) and value else json.dumps(value, default=str)


def _limits(field: "FieldInfo") -> str:
    """Say which values a parameter takes."""
    choices = [
        choice
        for option in (field.annotation, *get_args(field.annotation))
        if get_origin(option) is Literal
        for choice in get_args(option)
    ]
    if choices:
        return f"({', '.join(map(_spell, choices))})"
    words = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
    bounds = {k: getattr(rule, k) for k in words for rule in field.metadata if hasattr(rule, k)}
    if bounds.keys() == {"ge", "le"}:
        return f"({bounds['ge']} to {bounds['le']})".replace(" ", _GLUE)
    said = ", ".join(f"{words[key]} {value}" for key, value in bounds.items())
    return f"({said})".replace(" ", _GLUE) if said else ""
