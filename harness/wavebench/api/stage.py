"""What all stages share: a name, a version and typed parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    model_serializer,
)

from wavebench.api.files import file_parameters, map_files, reference
from wavebench.video.frames import Format

if TYPE_CHECKING:
    from wavebench.api.scheme import Recipe

_LATER = {"later": True}


def param(default: Any, doc: str, *, later: bool = False, **limits: Any) -> Any:
    """Declare a stage's parameter: ``block: int = param(16, "Block side.", ge=2, le=64)``.

    ``limits`` are those of `pydantic.Field`. Bound every number: a stream's header sets it too.
    A parameter that is added ``later`` than the stage's first release is left out of streams and
    records while it has its default, so that the rates of existing recipes stay as they are.
    """
    if later:
        limits["json_schema_extra"] = _LATER
    return Field(default=default, description=doc, **limits)


@dataclass(frozen=True)
class NetworkCost:
    """What a learned stage costs, as papers state it."""

    parameters: int
    multiply_adds: float | None = None
    """For each luma pixel of a frame, with the work on all planes counted. None if unknown."""


class Stage(BaseModel):
    """A frozen set of parameters with the code that they steer.

    A stage keeps no state between calls, because encoder and decoder each build their own.
    A parameter typed `pathlib.Path` is a file that exists, and that counts by its content.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    kind: ClassVar[str]
    """The hook that offers this stage, and the recipe key that selects it."""
    name: ClassVar[str]
    """What suites call it."""
    version: ClassVar[int] = 1
    """Raise this when old streams would decode differently. They are then refused."""
    runs_commands: ClassVar[bool] = False
    """Whether parameters name programs to run. A stream may then ask for it only with consent."""
    portable: ClassVar[bool] = True
    """False if another machine may compute other bits, as a network in floats may. Its streams then
    hold a checksum of each frame, and a decoder that drifts stops."""
    thread_safe: ClassVar[bool] = False
    """Whether it may work on two frames at once. This is not inherited."""
    gives_way: ClassVar[bool] = False
    """Whether another plugin may take this name, which it may have used before this stage did."""

    @model_serializer(mode="wrap")
    def _as_stored(self, serialize: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        """As JSON, a file is its name and hash. A ``later`` parameter's default is left out."""
        settings = serialize(self)
        for key in settings.keys() & file_parameters(type(self)) if info.mode == "json" else ():
            settings[key] = map_files(getattr(self, key), reference)
        for key, field in type(self).model_fields.items():
            if field.json_schema_extra == _LATER and getattr(self, key) == field.default:
                settings.pop(key, None)
        return settings

    def refusal(self, recipe: "Recipe") -> str | None:
        """Say why this stage cannot work in ``recipe``, if it cannot. Asked when a suite loads."""
        return None

    def missing(self) -> str | None:
        """Say what must be installed first, if anything. Its points are then ``unavailable``."""
        return None

    def network_cost(self, format: Format) -> NetworkCost | None:
        """Return what its model costs on frames of ``format``, for the ``speed`` view."""
        return None

    def programs(self) -> Mapping[str, str]:
        """Return the version of each outside program that it runs. Keys and records hold them."""
        return {}


def stage_files(stage: Stage) -> list[Path]:
    """Return the files that a stage's parameters name."""
    files: list[Path] = []
    for key in file_parameters(type(stage)):
        map_files(getattr(stage, key), files.append)
    return files


@dataclass(frozen=True)
class Method:
    """A named recipe: a scheme, its stages and their parameters, written as in a suite."""

    name: str
    summary: str
    recipe: Mapping[str, Any]
    citation: str = ""
    gives_way: bool = False
    """Whether another plugin, or an entry of a suite that is another codec, may take this name."""

    kind: ClassVar[str] = "method"
