"""Kinds and names of stages, as people spell them on the command line."""

import re

from wavebench.errors import InputError, suggest
from wavebench.registry import KINDS, Registry

SPELLINGS = tuple(kind.replace("_", "-") for kind in KINDS)


def parse_kind(text: str) -> str | None:
    """Return the kind that ``text`` spells: in any case, singular or plural, with - or _."""
    word = re.sub(r"[-_ ]", "", text.lower()).removesuffix("s")
    word = "entropycoder" if word in ("coder", "entropy") else word
    return next((kind for kind in KINDS if kind.replace("_", "") == word), None)


def find(text: str, registry: Registry) -> list[tuple[str, str]]:
    """Return the kind and name of all that ``NAME`` or ``KIND:NAME`` stands for."""
    found = [(kind, text) for kind in KINDS if text in registry.names(kind)]
    prefix, colon, name = text.partition(":")
    if not found and colon and (kind := parse_kind(prefix)):
        registry.offer(kind, name)
        return [(kind, name)]
    if not found:
        names = {name for kind in KINDS for name in registry.names(kind)}
        hint = suggest(text, {*names, *SPELLINGS})
        if not hint.startswith("Did you mean"):
            hint = f"The kinds are {', '.join(SPELLINGS)}."
        raise InputError(
            f"no kind, stage or method is called '{text}'. {hint} "
            "A plugin must be installed, or given with --plugin FILE.py."
        )
    return found
