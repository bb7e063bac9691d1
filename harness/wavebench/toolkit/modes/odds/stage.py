"""The parameter that chooses between the plain syntax of modes and the network."""

from typing import Literal

from wavebench.api import Array, Stage, param
from wavebench.toolkit.modes import syntax
from wavebench.toolkit.modes.field import Field
from wavebench.toolkit.modes.odds import scan


class WithOdds(Stage):
    """Mix this into a stage that codes a quadtree of modes."""

    odds: Literal["adaptive", "network"] = param(
        "adaptive", "What gives the odds of each choice: counts, or a small network.", later=True
    )

    def write_modes(self, field: Field, models: Array, planes: int) -> bytes:
        """Code each block's references along with its vectors."""
        return (syntax.write if self.odds == "adaptive" else scan.write)(field, models, planes)

    def read_modes(self, data: bytes, field: Field, models: Array, planes: int) -> None:
        """Undo `write_modes`."""
        (syntax.read if self.odds == "adaptive" else scan.read)(data, field, models, planes)
