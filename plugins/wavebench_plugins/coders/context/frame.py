"""One coding of a frame: plane by plane and band by band, each with the model that suits it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from wavebench.api import Array, Layout, Pyramid
from wavebench.toolkit import dwt_layout
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench_plugins.coders.context import deep, hints, model, scan, surroundings
from wavebench_plugins.coders.context.model import F
from wavebench_plugins.coders.context.surroundings import Known

Model: TypeAlias = Literal["small", "large", "deep-intra", "deep"]
_SPARSE = {False: 256, True: 2.5}
"""The deep model is not worth its time below a band with fewer than one index in so many: by
whether the coder may skip."""


@dataclass(frozen=True)
class Tools:
    """The coder's parameters."""

    trellis: bool
    side: bool
    memory: bool
    model: Model = "small"
    skip: bool = False

    def is_deep(self, intra: bool) -> bool:
        """Say whether the deep model runs in a frame."""
        return self.model == "deep" or (intra and self.model == "deep-intra")


@dataclass
class Learnt:
    """All that adapts while coefficients are coded."""

    models: Array
    offsets: Array
    signs: Array

    @classmethod
    def fresh(cls, tools: Tools) -> Self:
        """Return what a stream starts with."""
        offsets = np.zeros((2, 2, 64, scan.OFFSETS), F)  # Intra or not, luma or not, band.
        signs = (model.weights if tools.model == "small" else model.large_weights)()[2]
        return cls(arithmetic.new_models(scan.MODELS, 0.5, 1), offsets, signs.copy())

    def copy(self) -> "Learnt":
        """Return a state that learns on its own."""
        return Learnt(self.models.copy(), self.offsets.copy(), self.signs.copy())


def is_dyadic(layout: Layout) -> bool:
    """Say whether bands have the shapes of a DWT's, none of them empty."""
    if len(layout) == 1 or not all(map(all, layout)):
        return False
    shape = layout[-3][0] + layout[-2][0], layout[-3][1] + layout[-2][1]
    return tuple(layout) == dwt_layout(shape, len(layout) // 3)


def is_busy(levels: Pyramid, band: int, skip: bool = False) -> bool:
    """Say whether a detail band deserves the deep model, by the band above it."""
    parent = levels.bands[max(band - 3, 0)]
    return band <= 3 or int(np.count_nonzero(parent)) * _SPARSE[skip] > parent.size


def band_of(plane: Array, place: Array) -> Array:
    """Return a band of one of the arrays that `model.geometry` lays out."""
    at, pitch, height = place[model.AT], place[model.PITCH], place[model.HEIGHT]
    return plane[at : at + height * pitch].reshape(height, pitch)[:, : place[model.WIDTH]]


class View:
    """What the deep model sees of a plane, given the prediction and its variants in units."""

    def __init__(
        self, levels: Pyramid, guides: Sequence[Pyramid], earlier: Sequence[Known], intra: bool
    ) -> None:
        self.levels, self.known, self._earlier = levels, Known(levels), earlier
        self._predicted = Known(guides[0]) if guides else None
        self._variants = None if intra else guides[1:]
        self._regression = hints.Regression(levels, guides) if guides else None

    def of(self, band: int, history: Array) -> tuple[Array, hints.Hints]:
        """Return the `surroundings` and the `hints` of the detail band that is next."""
        others = self._predicted, history, self._earlier, self._variants
        hinted = self._regression.start(band) if self._regression else hints.NONE
        return surroundings.maps(self.known, band, *others), hinted


@dataclass
class FrameScan:
    """Writes or reads the pyramids of a frame, in turn."""

    coder: Coder
    data: Array
    tools: Tools
    learnt: Learnt
    intra: bool
    scale: float
    """Units for each coefficient of 1."""
    costs: Array
    """See `trellis.quantise`."""
    levels: list[Array] = field(default_factory=list)
    """For each pyramid so far, its values in units, laid out as `Pyramid.flat`."""
    planes: list[Array] = field(default_factory=list)
    """Likewise, what `model.gather` has read."""
    _earlier: list[Known] = field(default_factory=list)

    def code(
        self, layout: Layout, values: Array, guides: Sequence[Array], history: Array | None
    ) -> None:
        """Write flat ``values``, or read if there are none.

        ``guides`` are the prediction's, if it is known, and those of its variants.
        """
        (table, size), chroma = model.geometry(layout), bool(self.levels)
        planes, levels = np.zeros((4, size), F), np.zeros(sum(h * w for h, w in layout), F)
        guides = [guide for guide in guides if len(guide) == len(levels)]
        if guides:
            model.spread(guides[0], self.scale, table, planes[2])
        if history is not None:
            planes[3] = history
        first, second = model.layers(self.tools.model != "small", self.intra, chroma)
        settings = planes, self.intra, self.tools.trellis, first.reshape(3, -1), second.ravel()
        offsets = self.learnt.offsets[int(self.intra), int(chroma)]
        if self.tools.is_deep(self.intra) and is_dyadic(layout):
            scaled = [Pyramid.from_flat(guide * F(self.scale), layout) for guide in guides]
            view = View(Pyramid.from_flat(levels, layout), scaled, self._earlier, self.intra)
            levels = levels + self._code_deeply(view, values, settings, offsets).flat()
        else:
            self.coder = scan.code_pyramid(
                *(self.coder, self.data, values, self.scale, self.costs, table, *settings),
                *(self.learnt.models, offsets, self.learnt.signs, levels),
                skip=self.tools.skip,
            )
        self.levels.append(levels)
        self.planes.append(planes)

    def _code_deeply(
        self, view: View, values: Array, settings: tuple[Any, ...], offsets: Array
    ) -> Pyramid:
        """Fill in the view's levels, band by band. Return what their zeros stand for."""
        pyramid, models, history = view.levels, self.learnt.models, settings[0][3]
        table, busy, centres = model.geometry(pyramid.layout)[0], 1, Pyramid.zeros(pyramid.layout)
        for band, (out, place) in enumerate(zip(pyramid.bands, table.tolist(), strict=True)):
            own, level = values[place[model.START] :][: out.size], place[model.LEVEL]
            self.coder, busy = scan.open_band(
                self.coder, self.data, models, own, self.scale, level, busy
            )
            if not busy:
                continue
            net = deep.IDLE
            if band and is_busy(pyramid, band, self.tools.skip):
                shown, hinted = view.of(band, band_of(history, table[band]))
                facts = deep.traits(level, self.intra, bool(self.levels), self.tools.trellis)
                net = deep.start(shown, out.shape[1], place[model.KIND], facts, hinted)
            arguments: tuple[Any, ...] = (
                *(self.coder, self.data, own, self.scale, self.costs, table, band, *settings),
                *(self.tools.skip, net, models, offsets[min(band, len(offsets) - 1)]),
                *(self.learnt.signs, out, centres.bands[band]),
            )
            self.coder = scan.code_band(*arguments)
        self._earlier.append(view.known)
        return centres
