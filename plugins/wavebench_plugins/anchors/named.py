"""What the standard encoders share that wavebench knows by name and runs as programs."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import field_validator

from wavebench.api import Conditions, Format, Recipe, UnavailableError, param
from wavebench_plugins.anchors.outside import Outside
from wavebench_plugins.anchors.pictures import carrier
from wavebench_plugins.anchors.programs import as_words, find, identity, named_files, not_found


class Named(Outside):
    """A standard encoder whose programs are on PATH, or where its parameters say."""

    gives_way = True

    usual_names: ClassVar[Mapping[str, tuple[str, ...]]]
    """What the ``encoder`` and the ``decoder`` may be called."""
    install: ClassVar[str]
    """How to get them."""
    version_option: ClassVar[str] = "--help"
    max_qp: ClassVar[int] = 63
    multiple: ClassVar[int] = 8
    deepest: ClassVar[int]
    chromas: ClassVar[tuple[str, ...]] = ("420", "422", "444")

    delay: Literal["low", "random-access"] = param("low", "Whether frames may use later ones.")
    intra_period: int = param(
        0, "Most frames from one intra frame to the next; 0 for no limit.", ge=0, le=100_000
    )
    qp: int | None = param(None, "A fixed quantiser, in place of a rate.", ge=0, le=63)
    encoder: str | None = param(None, "The encoder's program, if not on PATH.", later=True)
    decoder: str | None = param(None, "The decoder's program, if not on PATH.", later=True)
    options: tuple[str, ...] = param((), "Further arguments for the encoder.", later=True)

    _as_words = field_validator("options", mode="before")(as_words)

    @abstractmethod
    def arguments(self, program: str, coded: Format) -> list[str]:
        """Return the arguments for the encoder, with placeholders."""

    def needs_budget(self) -> bool:
        return self.qp is None

    def quantisers(self) -> tuple[float | None, int]:
        return self.qp, self.max_qp

    def runs_under(self, recipe: Recipe) -> Conditions:
        return Conditions(self.delay, self.intra_period)

    def settings_for(self, conditions: Conditions) -> Mapping[str, Any]:
        delay = "random-access" if conditions.delay == "random-access" else "low"
        return {"delay": delay, "intra_period": conditions.intra_period}

    def located(self, role: str) -> str | None:
        """Return the ``encoder`` or ``decoder``. Either is also sought beside the other."""
        if given := getattr(self, role):
            return find(str(Path(given).expanduser()) if given.startswith("~") else given)
        other = "encoder" if role == "decoder" else "decoder"
        sibling = getattr(self, other) and self.located(other)
        names = self.usual_names[role]
        beside = [str(Path(sibling).absolute().with_name(name)) for name in names if sibling]
        return find(*beside, *names)

    def _lacking(self, *roles: str) -> str | None:
        for role in (role for role in roles if not self.located(role)):
            if given := getattr(self, role):
                return not_found(given)
            return (
                f"{self.name} needs {' or '.join(self.usual_names[role])} on PATH, or its path as "
                f"scheme.{role}. {self.install}"
            )
        return None

    def missing(self) -> str | None:
        # A machine that only decodes needs no encoder, so `encoding` looks for that.
        return self._lacking("decoder") and self._lacking("encoder", "decoder")

    def programs(self) -> Mapping[str, str]:
        paths = filter(None, map(self.located, self.usual_names))
        found = {Path(path).name: identity(path, self.version_option) for path in paths}
        return named_files(self.options) | found

    def carrier(self, format: Format) -> Format:
        return carrier(format, self.multiple, self.multiple)

    def encoding(self, coded: Format) -> Sequence[str]:
        if (program := self.located("encoder")) is None:
            raise UnavailableError(self._lacking("encoder"))
        if coded.bit_depth > self.deepest or coded.chroma not in self.chromas:
            raise UnavailableError(
                f"{self.name} cannot code {coded.bit_depth}-bit {coded.chroma} video: it takes "
                f"{', '.join(self.chromas)} or luma alone, to {self.deepest} bits. "
                "Choose another anchor"
            )
        return [program, *self.arguments(program, coded), *self.options]
