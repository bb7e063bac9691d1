"""What the modes of earlier frames tell later ones: where things go, and what is likely."""

from wavebench.api import Array, Turn
from wavebench.toolkit.modes import syntax
from wavebench.toolkit.modes.field import Field, Trail

_MOST_TRAILS = 72
"""Enough for the longest group of frames."""


class ModeMemory:
    """The models of each temporal layer, and the motion of the latest frames."""

    def __init__(self) -> None:
        self._trails: dict[int, Trail] = {}
        self._models: dict[int, Array] = {}
        self._latest = syntax.new_models()

    def drift(self, turn: Turn) -> Array | None:
        """Return the velocities that a frame's nearest references suggest for it, if any."""
        # The trails are in coding order, and the latest of the nearest two knows the motion best.
        nearest = turn.references[: 2 if max(turn.references) > turn.frame else 1]
        trails = [trail for frame, trail in self._trails.items() if frame in nearest]
        return trails[-1].drift(turn.frame) if trails else None

    def models(self, turn: Turn) -> Array:
        """Return the models to code a frame with."""
        return syntax.aged(self._models.get(turn.layer, self._latest))

    def keep(self, turn: Turn, models: Array, field: Field | None = None) -> None:
        """Keep what a frame's models have learnt, and the motion that it was sent with."""
        self._latest = self._models[turn.layer] = models
        if field is not None:
            self._trails[turn.frame] = Trail.of(turn.frame, field)
            if len(self._trails) > _MOST_TRAILS:
                del self._trails[next(iter(self._trails))]
