"""The recipe: a scheme and the stages that it drives."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from wavebench.api.filters import Filter
from wavebench.api.rate import RateControl
from wavebench.api.stage import Stage
from wavebench.api.stages import (
    EntropyCoder,
    Estimator,
    Inverter,
    MotionCoder,
    Predictor,
    Transform,
)

if TYPE_CHECKING:
    from wavebench.api.scheme import Scheme

ENCODER_SLOTS = ("pre_filter", "rate_control")


@dataclass(frozen=True)
class Recipe:
    """A scheme and its stages, with every parameter settled.

    Reading a stage that the recipe lacks is an error: ask ``"estimator" in recipe`` first.
    """

    stages: Mapping[str, Stage]
    """By slot. The second filter of a list is in ``loop_filter+1``, and so on."""

    @cached_property
    def running(self) -> Mapping[str, Stage]:
        """``stages``, and with them those that the scheme's own parameters stand for."""
        scheme: Any = self.stages.get("scheme")
        implied = scheme.implied_stages() if scheme else {}
        return {**self.stages, **{s: stage for s, stage in implied.items() if s not in self.stages}}

    @property
    def sent(self) -> Mapping[str, Stage]:
        """The stages that a stream names. It leaves out those that only an encoder runs."""
        return {s: v for s, v in self.stages.items() if s.partition("+")[0] not in ENCODER_SLOTS}

    def __contains__(self, kind: str) -> bool:
        return kind in self.running

    def _get(self, kind: str) -> Any:
        return self.running[kind]

    def filters(self, slot: str) -> list[Filter]:
        """Return the filters of a slot, in the order in which they run."""
        slots = [each for each in self.running if each.partition("+")[0] == slot]
        return [self._get(s) for s in sorted(slots, key=lambda s: int(s.partition("+")[2] or 0))]

    @property
    def scheme(self) -> "Scheme":
        return self._get("scheme")

    @property
    def transform(self) -> Transform:
        return self._get("transform")

    @property
    def estimator(self) -> Estimator:
        return self._get("estimator")

    @property
    def predictor(self) -> Predictor:
        return self._get("predictor")

    @property
    def inverter(self) -> Inverter:
        return self._get("inverter")

    @property
    def entropy_coder(self) -> EntropyCoder:
        return self._get("entropy_coder")

    @property
    def challenger(self) -> Predictor:
        return self._get("challenger")

    @property
    def motion_coder(self) -> MotionCoder:
        return self._get("motion_coder")

    @property
    def rate_control(self) -> RateControl:
        return self._get("rate_control")

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Return the recipe as a suite would spell it out in full."""
        return {
            kind: {"name": stage.name, **stage.model_dump(mode="json")}
            for kind, stage in self.stages.items()
        }
