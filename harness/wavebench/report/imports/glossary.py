"""The roles that the user gives to columns, with ``--column ROLE=HEADING``."""

from collections.abc import Iterable
from dataclasses import replace

from wavebench.errors import InputError, suggest
from wavebench.report.imports.headings import (
    IGNORED,
    NO_UNIT,
    Kind,
    Meaning,
    Rank,
    meaning_of,
    plain,
)


class Glossary:
    """The meanings of headings, with those that the user gave as ``ROLE=HEADING`` first."""

    def __init__(self, choices: Iterable[str] = ()) -> None:
        self._roles: dict[str, tuple[str, str]] = {}
        self._seen: dict[str, str] = {}
        for choice in choices:
            role, _, heading = (part.strip() for part in str(choice).partition("="))
            if not plain(role) or not heading:
                raise InputError(f"--column takes ROLE=HEADING, such as kbps=Rate, not '{choice}'")
            if self._roles.setdefault(_key(heading), (role, heading))[0] != role:
                raise InputError(f"--column gives '{heading}' two roles: keep one")

    @property
    def by_number(self) -> bool:
        """Whether every choice is of a column's number, so that a table needs no headings."""
        return bool(self._roles) and all(key.isdigit() for key in self._roles)

    def __call__(self, heading: str, number: int = 0, usual: Meaning | None = None) -> Meaning:
        """Return the meaning of a column. ``usual`` is the one that the file's layout gives it."""
        own = usual or meaning_of(heading)
        role, _ = self._roles.get(_key(heading)) or self._roles.get(str(number), ("", ""))
        if not role:
            return own
        if plain(role) in ("ignore", "ignored", "skip"):
            return IGNORED
        if plain(role) == "metric":
            return Meaning(plain(heading), Kind.METRIC, Rank.CHOSEN)
        chosen = meaning_of(role)
        if chosen.kind == Kind.RATE == own.kind and chosen.role in (NO_UNIT, own.role):
            chosen = own
        if chosen.kind == Kind.UNKNOWN or (chosen.kind == Kind.METRIC and chosen.owner):
            chosen = Meaning(plain(role), Kind.METRIC)
        return replace(chosen, rank=Rank.CHOSEN, owner="")

    def saw(self, heading: str, number: int) -> None:
        """Note that a table has this column."""
        self._seen |= {_key(heading): heading, str(number): ""}

    def check_all_used(self) -> None:
        """Refuse a choice whose heading no table has."""
        headings = set(filter(None, self._seen.values()))
        for key, (role, heading) in self._roles.items():
            if key not in self._seen:
                hint = suggest(heading, headings) if headings else "No table was read."
                hint = f"The role comes first: {heading}={role}" if role in headings else hint
                raise InputError(f"--column {role}={heading}: no table has that heading. {hint}")


def _key(heading: str) -> str:
    return plain(heading) or heading.strip()
