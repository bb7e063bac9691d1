"""What the deep model is shown of a band before any of it is coded: maps of the band's size.

They keep their signs, since a band's edges follow from the lowpass picture at its level. That
picture is rebuilt with the 9/7 wavelet. Under another transform it is a poorer guide, but the same
in encoder and decoder.
"""

from collections.abc import Sequence

import numpy as np

from wavebench.api import Array, Pyramid, Shape
from wavebench.toolkit import convolution, idwt, kernel
from wavebench.toolkit.padding import pad
from wavebench_plugins.coders.context.model import F

MAPS = {True: 16, False: 22}
"""How many there are, by whether the frame is intra."""
ONE = 512
"""What stands for 1 in a map."""


class Known:
    """A pyramid in units of the quantiser. It may still be filling up, from its coarse end."""

    def __init__(self, pyramid: Pyramid) -> None:
        self.bands, self._lows = pyramid.bands, [pyramid.bands[0]]
        self._slopes: dict[int, tuple[Array, Array]] = {}

    def low(self, stage: int) -> Array:
        """Return the lowpass picture of the ``stage`` coarsest levels."""
        while len(self._lows) <= stage:
            details = self.bands[3 * len(self._lows) - 2 :][:3]
            self._lows.append(idwt(Pyramid([self._lows[-1], *details])))
        return self._lows[stage]

    def slopes(self, stage: int) -> tuple[Array, Array]:
        """Return how `low` changes to the right and downwards."""
        if stage not in self._slopes:
            low = self.low(stage)
            across, down = np.zeros_like(low), np.zeros_like(low)
            across[:, :-1], down[:-1] = low[:, 1:] - low[:, :-1], low[1:] - low[:-1]
            self._slopes[stage] = across, down
        return self._slopes[stage]

    def stage_of(self, shape: Shape) -> int | None:
        """Return the stage whose lowpass picture has this shape, as luma's may have chroma's."""
        shapes = [
            (len(a), b.shape[1]) for a, b in zip(self.bands[1::3], self.bands[2::3], strict=True)
        ]
        return shapes.index(shape) if shape in shapes else None


@kernel(inline=True)
def compressed(value: float) -> int:
    """Return a value for a map: large ones grow with their root, up to a limit."""
    size = min(abs(value), F(2000))
    result = int(size * F(ONE / 2) / np.sqrt(size + F(4)) + F(0.5))
    return -result if value < 0 else result


@kernel
def put(values: Array, gain: float, out: Array, channel: int, width: int) -> None:
    """Fill a channel of a map ``width`` wide, as far as ``values`` reach."""
    for y in range(min(len(values), len(out) - 2)):
        for x in range(min(values.shape[1], width)):
            out[y + 1, x + 1, channel] = compressed(values[y, x] * F(gain))


def _nearby(values: Array) -> Array:
    """Return the sum over 4 x 4 places."""
    values = pad(values, (2, 1), (2, 1), edge=False)
    for gap in (1, 2):
        values = values[gap:] + values[:-gap]
        values = values[:, gap:] + values[:, :-gap]
    return values


def _likewise(own: Known, stage: int, other: Known, its_stage: int, kind: int) -> Array:
    """Guess a band from another plane's, by how alike their lowpass pictures are nearby."""
    (a, b), (c, d) = own.slopes(stage), other.slopes(its_stage)
    band = other.bands[3 * its_stage + 1 + kind]
    ratio = _nearby(a * c + b * d) / (_nearby(c * c + d * d) + F(30))
    return band * ratio[: band.shape[0], : band.shape[1]]


def maps(
    own: Known,
    band: int,
    guide: Known | None,
    history: Array,
    earlier: Sequence[Known],
    variants: Sequence[Pyramid] | None = None,
) -> Array:
    """Return the maps of a detail band, given the prediction and the planes coded ``earlier``.

    Only an intra frame has no list of ``variants``.
    """
    (stage, kind), (height, width) = divmod(band - 1, 3), own.bands[band].shape
    low = own.low(stage)
    around = pad(low, (1, 1), (1, 1))
    bend = F(4) * low - (
        around[2:, 1:-1] + around[:-2, 1:-1] + around[1:-1, 2:] + around[1:-1, :-2]
    )
    shown = {0: (bend, 0.25), 10: (history, 4.0)}
    shown |= {1 + i: (slope, 0.5) for i, slope in enumerate(own.slopes(stage))}
    shown |= {3 + i: (own.bands[band - kind + i], 1.0) for i in range(kind)}
    if guide is not None:
        shown |= {5 + i: (guide.bands[band - kind + (kind + i) % 3], 1.0) for i in range(3)}
        shown |= {8 + i: (slope, 0.25) for i, slope in enumerate(guide.slopes(stage))}
        shown[11] = _likewise(own, stage, guide, stage, kind), 2.0
    for i, plane in enumerate(earlier[:2]):
        if (its_stage := plane.stage_of(own.low(stage).shape)) is not None:
            shown[12 + 2 * i] = plane.bands[3 * its_stage + 1 + kind], 0.5 + i
            shown[13 + 2 * i] = _likewise(own, stage, plane, its_stage, kind), 2.0
    shown |= {16 + i: (variant.bands[band], 1.5) for i, variant in enumerate(variants or ())}
    out = convolution.new_map(height, width, MAPS[variants is None])
    for channel, (values, gain) in shown.items():
        put(np.ascontiguousarray(values), gain, out, channel, width)
    return out
