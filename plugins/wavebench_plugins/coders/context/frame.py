"""One coding of a frame: plane by plane and band by band, each with the model that suits it."""

from dataclasses import dataclass, field
from typing import Literal, Self, TypeAlias

import numpy as np

from wavebench.api import Array, Layout, Pyramid
from wavebench.toolkit import dwt_layout
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench_plugins.coders.context import deep, model, scan, surroundings
from wavebench_plugins.coders.context.model import F
from wavebench_plugins.coders.context.surroundings import Known

Model: TypeAlias = Literal["small", "large", "deep-intra", "deep"]
_SPARSE = 256
"""The deep model is not worth its time below a band with fewer than one index in so many."""


@dataclass(frozen=True)
class Tools:
    """The coder's parameters."""

    trellis: bool
    side: bool
    memory: bool
    model: Model = "small"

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


def is_busy(levels: Pyramid, band: int) -> bool:
    """Say whether a detail band deserves the deep model, by the band above it."""
    parent = levels.bands[max(band - 3, 0)]
    return band <= 3 or int(np.count_nonzero(parent)) * _SPARSE > parent.size


def band_of(plane: Array, place: Array) -> Array:
    """Return a band of one of the arrays that `model.geometry` lays out."""
    at, pitch, height = place[model.AT], place[model.PITCH], place[model.HEIGHT]
    return plane[at : at + height * pitch].reshape(height, pitch)[:, : place[model.WIDTH]]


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
        self, layout: Layout, values: Array, guide: Array | None, history: Array | None
    ) -> None:
        """Write flat ``values``, or read if there are none. ``guide`` is the prediction's."""
        (table, size), chroma = model.geometry(layout), bool(self.levels)
        planes, levels = np.zeros((4, size), F), np.zeros(sum(h * w for h, w in layout), F)
        if guide is not None and len(guide) == len(levels):
            model.spread(guide, self.scale, table, planes[2])
        else:
            guide = None
        if history is not None:
            planes[3] = history
        pyramid, known, predicted = Pyramid.from_flat(levels, layout), None, None
        if self.tools.is_deep(self.intra) and is_dyadic(layout):
            known = Known(pyramid)
            if guide is not None:
                predicted = Known(Pyramid.from_flat(guide * F(self.scale), layout))
        first, second = model.layers(self.tools.model != "small", self.intra, chroma)
        models, offsets = self.learnt.models, self.learnt.offsets[int(self.intra), int(chroma)]
        busy, centres = 1, Pyramid.zeros(layout) if known else pyramid
        for band, (out, place) in enumerate(zip(pyramid.bands, table.tolist(), strict=True)):
            if not out.size:
                continue
            own, level = values[place[model.START] :][: out.size], place[model.LEVEL]
            self.coder, busy = scan.open_band(
                self.coder, self.data, models, own, self.scale, level, busy
            )
            if not busy:
                continue
            net = deep.IDLE
            if known and band and is_busy(pyramid, band):
                shown = surroundings.maps(
                    known, band, predicted, band_of(planes[3], table[band]), self._earlier
                )
                facts = deep.traits(level, self.intra, chroma, self.tools.trellis)
                net = deep.start(shown, out.shape[1], place[model.KIND], facts)
            self.coder = scan.code_band(
                *(self.coder, self.data, own, self.scale, self.costs, table, band, planes),
                *(self.intra, self.tools.trellis, first.reshape(3, -1), second.ravel(), net),
                *(
                    models,
                    offsets[min(band, len(offsets) - 1)],
                    self.learnt.signs,
                    out,
                    centres.bands[band],
                ),
            )
        self.levels.append(levels + centres.flat() if known else levels)
        self.planes.append(planes)
        self._earlier += [known] if known else []
