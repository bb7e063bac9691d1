"""What all stages share: a name, a version and typed parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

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


class Stage(BaseModel):
    """A frozen set of parameters with the code that they steer.

    A stage keeps no state between calls, because encoder and decoder each build their own.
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

    @model_serializer(mode="wrap")
    def _without_later_defaults(self, serialize: SerializerFunctionWrapHandler) -> Any:
        settings = serialize(self)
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


@dataclass(frozen=True)
class Method:
    """A named recipe: a scheme, its stages and their parameters, written as in a suite."""

    name: str
    summary: str
    recipe: Mapping[str, Any]
    citation: str = ""

    kind: ClassVar[str] = "method"
