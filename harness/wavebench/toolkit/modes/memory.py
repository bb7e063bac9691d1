"""What the modes of earlier frames tell later ones: where things go, and what is likely."""

import threading

from wavebench.api import Array, Turn
from wavebench.toolkit.modes import syntax
from wavebench.toolkit.modes.field import Field, Trail

_MOST_TRAILS = 72
"""Enough for the longest group of frames."""


class ModeMemory:
    """The models of each lane and temporal layer, and the motion of the latest frames."""

    def __init__(self) -> None:
        self._trails: dict[int, Trail] = {}
        self._models: dict[tuple[int, int | None], Array] = {}
        """By lane and layer. The layer None is the lane's latest."""
        self._fresh, self._lock = syntax.new_models(), threading.Lock()

    def drift(self, turn: Turn) -> Array | None:
        """Return the velocities that a frame's nearest references suggest for it, if any."""
        # The trails are in coding order, and the latest of the nearest two knows the motion best.
        nearest = turn.references[: 2 if max(turn.references) > turn.frame else 1]
        with self._lock:
            trails = [trail for frame, trail in self._trails.items() if frame in nearest]
        return trails[-1].drift(turn.frame) if trails else None

    def models(self, turn: Turn) -> Array:
        """Return the models to code a frame with."""
        latest = self._models.get((turn.lane, None), self._fresh)
        return syntax.aged(self._models.get((turn.lane, turn.layer), latest))

    def keep(self, turn: Turn, models: Array, field: Field | None = None) -> None:
        """Keep what a frame's models have learnt, and the motion that it was sent with."""
        self._models[turn.lane, None] = self._models[turn.lane, turn.layer] = models
        if field is not None:
            trail = Trail.of(turn.frame, field)
            with self._lock:
                self._trails[turn.frame] = trail
                if len(self._trails) > _MOST_TRAILS:
                    del self._trails[next(iter(self._trails))]
