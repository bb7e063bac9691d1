"""The coder at work on a stream: what it has learnt so far, and the search for a step that fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavebench.api import Array, EntropyCoder, Layout, Predicted, Pyramid, TextureCoder
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.loops.prediction import Guide
from wavebench.toolkit.loops.rate_control import FINEST_STEP
from wavebench_plugins.coders.context import model, scan, sketch
from wavebench_plugins.coders.context.frame import FrameScan, Learnt, Tools
from wavebench_plugins.coders.context.model import F

_UNIT_BITS, _PER_OCTAVE, _SMALLEST_UNIT = 9, 16, 1 / 16
_UNITS = _SMALLEST_UNIT * scan.powers_of_two(1 << _UNIT_BITS, _PER_OCTAVE)
UNIT_PER_STEP = {True: 0.61, False: 0.46}
"""The unit, with and without the trellis, that matches a dead-zone quantiser's step."""
BIT_WEIGHT = 0.11
"""The squared error that a bit is worth, in squared steps."""
SURCHARGE = 1.03
"""See `trellis.quantise`."""
_MOST_TRIES, _PATIENT_TRIES = 24, 7
"""After the patient tries, a unit is held once there are codings on both sides of the budget."""
_LEEWAY = 1.5
"""How many times finer than its step a frame may be coded, to reach the ``least`` bytes."""
_SKETCH_SHARES = {(True, False): 0.97, (True, True): 0.82, (False, False): 0.9, (False, True): 0.8}
"""What a final pass spends for each byte of a sketch: by whether it is intra, and deep."""
_NOTHING = np.zeros(0, F)


@dataclass
class _Coded:
    """One coding of a frame, which is yet to be accepted."""

    coder: Coder
    unit: float
    learnt: Learnt
    levels: list[Array]
    planes: list[Array]
    data: bytes = b""


class ContextTexture(TextureCoder):
    """Codes frame after frame, each with what the ones before have taught."""

    def __init__(self, coder: EntropyCoder, tools: Tools) -> None:
        super().__init__(coder)
        self._tools = tools
        self._learnt = Learnt.fresh(tools)
        self._history: dict[tuple[int, Layout], Array] = {}
        self._unit: float | None = None
        self._last_fit: tuple[float, int] | None = None

    def encode(
        self,
        pyramids: Sequence[Pyramid],
        budget: int,
        step: float | None = None,
        prediction: Predicted = None,
    ) -> tuple[bytes, list[Pyramid]]:
        layouts, values = [p.layout for p in pyramids], [p.flat() for p in pyramids]
        peak = max((float(np.abs(v).max(initial=0)) for v in values), default=0.0)
        if budget < 2 or not FINEST_STEP < peak < math.inf:
            return b"", self.decode(b"", layouts)
        search = _Search(self, layouts, values, self._guide(prediction), prediction is None, peak)
        coded = None if step is None else search.attempt(step, step, budget)
        if coded is None or not min(self.least, budget) <= len(coded.data) <= budget:
            guess = step or self.likely_step or _guess(values, budget, self._last_fit)
            finest = max(guess / _LEEWAY if self.least else step or 0, FINEST_STEP)
            coded, found = search.fit(guess, budget, finest, coded)
            self._last_fit = None if prediction is None else (found, budget)
        if coded is None or not coded.data:
            return b"", self.decode(b"", layouts)
        return coded.data, self._accept(coded, layouts, prediction is None)

    def sketch(
        self, pyramids: Sequence[Pyramid], budget: int, step: float, prediction: Predicted = None
    ) -> tuple[int, list[Pyramid]]:
        decoded, sums = [Pyramid.zeros(pyramid.layout) for pyramid in pyramids], np.zeros(3)
        for pyramid, result in zip(pyramids, decoded, strict=True):
            for band, out in zip(pyramid.bands, result.bands, strict=True):
                sketch.tallies(band, step, out, sums)
        intra = prediction is None
        size = sums @ sketch.BITS / 8 * _SKETCH_SHARES[intra, self._tools.is_deep(intra)]
        return min(math.ceil(size), budget), decoded

    def decode(
        self, data: bytes, layouts: Sequence[Layout], prediction: Predicted = None
    ) -> list[Pyramid]:
        if not data:
            self._unit = None
            return [Pyramid.zeros(layout) for layout in layouts]
        values, intra = [_NOTHING] * len(layouts), prediction is None
        coder, buffer = arithmetic.decoder(data)
        coded = self.run(coder, buffer, 0, 0.0, layouts, values, self._guide(prediction), intra)
        return self._accept(coded, layouts, intra)

    def step_shown(self, decoded: Sequence[Pyramid]) -> float | None:
        return self._unit and self._unit / UNIT_PER_STEP[self._tools.trellis]

    def _guide(self, prediction: Predicted) -> list[list[Array]] | None:
        """Return each plane's prediction and, for the deep model, its variants."""
        if not (prediction and self._tools.side):
            return None
        planes = [[pyramid] for pyramid in prediction()]
        if isinstance(prediction, Guide) and self._tools.is_deep(False):
            planes = [own + prediction.variants(index) for index, own in enumerate(planes)]
        return [[pyramid.flat() for pyramid in plane] for plane in planes]

    def unit_number(self, step: float) -> int:
        """Return the number of the unit that suits ``step``."""
        octaves = math.log2(step * UNIT_PER_STEP[self._tools.trellis] / _SMALLEST_UNIT)
        return min(max(round(_PER_OCTAVE * octaves), 0), len(_UNITS) - 1)

    def run(
        self,
        coder: Coder,
        buffer: Array,
        number: int,
        bit_weight: float,
        layouts: Sequence[Layout],
        values: Sequence[Array],
        guide: Sequence[Sequence[Array]] | None,
        intra: bool,
    ) -> _Coded:
        """Write or read a frame: the number of its unit, and then each pyramid."""
        coder, number = scan.code_bits(coder, buffer, number, _UNIT_BITS)
        unit = float(_UNITS[number])
        costs = np.array([bit_weight / unit**2, SURCHARGE], F)
        frame = FrameScan(coder, buffer, self._tools, self._learnt.copy(), intra, 1 / unit, costs)
        for index, layout in enumerate(layouts):
            history = None if intra else self._history.get((index, layout))
            frame.code(layout, values[index], guide[index] if guide else (), history)
        return _Coded(frame.coder, unit, frame.learnt, frame.levels, frame.planes)

    def _accept(self, coded: _Coded, layouts: Sequence[Layout], intra: bool) -> list[Pyramid]:
        self._unit = coded.unit
        if self._tools.memory:
            self._learnt = coded.learnt
            for key, planes in zip(enumerate(layouts), coded.planes, strict=True):
                if not intra:
                    self._history[key] = model.fade(planes[3], planes[0])
        pairs = zip(coded.levels, layouts, strict=True)
        return [Pyramid.from_flat(levels * F(coded.unit), layout) for levels, layout in pairs]


@dataclass
class _Search:
    """A frame, and the codings of it that are tried."""

    texture: ContextTexture
    layouts: Sequence[Layout]
    values: Sequence[Array]
    guide: Sequence[Sequence[Array]] | None
    intra: bool
    peak: float

    def attempt(self, step: float, unit_step: float, budget: int) -> _Coded:
        """Code with the weight of a bit set by ``step``, and the unit by ``unit_step``."""
        size = sum(map(len, self.values))
        coder, buffer = arithmetic.encoder(min(4 * budget, 16 * size) + 64)
        number = self.texture.unit_number(max(unit_step, self.peak / (1 << 28)))
        frame = self.layouts, self.values, self.guide, self.intra
        coded = self.texture.run(coder, buffer, number, BIT_WEIGHT * step**2, *frame)
        if any(levels.any() for levels in coded.levels):
            coded.data = arithmetic.finish(coded.coder, buffer)
        return coded

    def fit(
        self, step: float, budget: int, finest: float, first: _Coded | None = None
    ) -> tuple[_Coded | None, float]:
        """Return the largest coding found within the budget, and its step.

        ``first`` is the coding at ``step``, if that is known. Units are 4% apart. Once one is close
        it stays, and only the weight of a bit moves.
        """
        best, best_step, held = None, step, None
        enough = min(0.993 * budget, budget - self.texture.slack)
        target = max(min(max(0.997 * budget, budget - 64.0), budget - self.texture.slack / 2), 1.5)
        over = under = None
        held_slope = 0.7
        for tries in range(_MOST_TRIES):
            step = min(max(step, finest), 4 * self.peak + finest)
            coded = first if first and not tries else self.attempt(step, held or step, budget)
            size = len(coded.data)
            if size <= budget and (best is None or size > len(best.data)):
                best, best_step = coded, step
            if size <= budget and (size >= enough or (step <= finest and held is None)):
                break
            miss = math.log((size + 0.5) / target)
            if held is None and (abs(miss) < 0.06 or (tries >= _PATIENT_TRIES and over and under)):
                held, over, under = step, None, None
            if held and not over and size < 0.99 * budget and step < 0.8 * held:
                # At high rates, cheaper bits buy nothing. Only a finer unit fills the budget.
                step = held = max(held * math.exp(max(4 * miss, -0.5)), finest)
                under, held_slope = None, 0.06
                continue
            if held and not under and size > budget and step > 1.25 * held:
                # Nor do dearer bits save anything there.
                step = held = held * math.exp(min(max(4 * miss, 0.05), 1.5))
                over, held_slope = None, 0.06
                continue
            if size > budget:
                over = step, miss
            else:
                under = step, miss
            if over and under:
                share = min(max(over[1] / (over[1] - under[1]), 0.1), 0.9)
                step = over[0] * (under[0] / over[0]) ** share
            else:
                slope = held_slope if held else 1.4
                step *= math.exp(min(max(miss / slope * (1 + tries / 4), -1.5), 1.5))
        return best, best_step


def _guess(values: Sequence[Array], budget: int, last: tuple[float, int] | None) -> float:
    """Guess the step that fills a budget: a coefficient above 0.7 steps takes about 5.5 bits."""
    if last is not None and 0.5 < budget / last[1] < 2:
        return last[0] * (last[1] / budget) ** 0.7
    sizes = np.abs(np.concatenate(values))
    count = int(8 * budget / 5.5)
    if count >= len(sizes) // 2:
        return float(4 * sizes.mean() * 2 ** max(1 - 8 * budget / len(sizes), -30))
    return float(np.partition(sizes, -count - 1)[-count - 1]) / 0.7
