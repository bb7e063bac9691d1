"""Vector quantisation of 2x2 blocks of coefficients, with codebooks trained on the picture itself.

It works in stages, so that it can meet any budget. A stage takes the vectors whose remaining error
is above a threshold, trains a codebook on them, and sends that codebook and then, for each vector,
a flag, a codeword's index and a sign. The next stage quantises what is left, at a lower threshold.

Y. Linde, A. Buzo and R. M. Gray, "An algorithm for vector quantizer design", IEEE Trans.
Communications 28(1), 1980. Sebe, Lamba and Lew (ICME 2002) code their residual with an unspecified
vector quantiser, for which this one stands.
"""

import math
from collections.abc import Sequence

import numpy as np

from wavebench.api import Array, EntropyCoder, Layout, Pyramid, StreamError, hookimpl, param
from wavebench.toolkit import int64, kernel
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import INTEGER_MODELS, Coder
from wavebench.toolkit.coding.bitplanes import EXACT
from wavebench.toolkit.coding.canvas import Canvas, canvas_for

_MOST_STAGES, _MOST_TRAINING = 250, 4096
_EXPONENTS = range(-12, 64)
"""A codebook is sent as whole multiples of two to one of these powers."""
_FLAG_MODELS = 15


@kernel
def _nearest(vectors: Array, codebook: Array, choices: Array, errors: Array) -> None:
    """Choose ``k + 1`` for codeword ``k``, or ``-k - 1`` for its negative, and give the error."""
    for i in range(len(vectors)):
        errors[i] = np.inf
        for k in range(len(codebook)):
            plus = minus = 0.0
            for member in range(4):
                plus += (vectors[i, member] - codebook[k, member]) ** 2
                minus += (vectors[i, member] + codebook[k, member]) ** 2
            if min(plus, minus) < errors[i]:
                errors[i], choices[i] = min(plus, minus), k + 1 if plus <= minus else -k - 1


def quantise(vectors: Array, codebook: Array) -> tuple[Array, Array]:
    """Return each vector's signed choice of codeword, counted from 1, and its squared error."""
    choices, errors = np.ones(len(vectors), np.int64), np.empty(len(vectors))
    _nearest(vectors, codebook, choices, errors)
    return choices, errors


def train_lbg(vectors: Array, size: int) -> Array:
    """Return up to ``size`` codewords: split the worst cells, run Lloyd's iteration, and repeat."""
    codebook = vectors[[np.square(vectors).sum(axis=1).argmax()]]
    for _ in range(size.bit_length() + 2):
        for _ in range(4):
            choices, errors = quantise(vectors, codebook)
            cells, aligned = abs(choices) - 1, vectors.T * np.sign(choices)
            counts = np.bincount(cells)
            sums = np.column_stack([np.bincount(cells, member) for member in aligned])
            codebook = sums[counts > 0] / counts[counts > 0, None]
        distortions = np.bincount(cells, errors)
        worst = np.argsort(-distortions, kind="stable")[: size - len(codebook)]
        # A cell splits towards its farthest vector.
        farthest = np.lexsort((errors, cells))[np.cumsum(counts) - 1]
        if not len(worst := worst[distortions[worst] > 0]):
            break
        halves = (sums[worst] / counts[worst, None] + aligned.T[farthest[worst]]) / 2
        codebook = np.concatenate([codebook, halves])
    return codebook


@kernel
def _code_numbers(coder: Coder, data: Array, models: Array, first: int, numbers: Array) -> Coder:
    for i in range(len(numbers)):
        coder, numbers[i] = arithmetic.code_integer(coder, data, models, first, numbers[i])
    return coder


@kernel
def _code_choices(
    coder: Coder,
    data: Array,
    models: Array,
    groups: Array,
    pitch: int,
    uses: Array,
    codebook: Array,
    choices: Array,
    total: Array,
) -> Coder:
    """Code a stage's choices and add their codewords to ``total``. ``uses`` counts those so far."""
    for i in range(len(groups)):
        group, choice = groups[i], choices[i]
        near = (uses[group - 1] > 0) + (uses[group + 1] > 0)
        near += (uses[group - pitch] > 0) + (uses[group + pitch] > 0)
        context = 5 * min(uses[group], 2) + near
        coder, used = arithmetic.code(coder, data, models, context, int64(choice != 0))
        if not used:
            continue
        low, high, node = 0, len(codebook), 1
        while high - low > 1:  # Bisection, so that no stream can name a missing codeword.
            middle = (low + high) // 2
            upper = int64(abs(choice) > middle)
            coder, bit = arithmetic.code(coder, data, models, _FLAG_MODELS + node, upper)
            low, high, node = middle if bit else low, high if bit else middle, 2 * node + bit
        coder, negative = arithmetic.code(coder, data, models, _FLAG_MODELS, int64(choice < 0))
        if arithmetic.exhausted(coder):
            break
        uses[group] += 1
        for member in range(4):
            total[i, member] += (1 - 2 * negative) * codebook[low, member]
    return coder


class _Stages:
    """The stages of one stream, written or read, and the sum of their codewords."""

    def __init__(self, canvas: Canvas, coder: Coder, data: Array, most: int) -> None:
        self.canvas, self.coder, self.data, self.most = canvas, coder, data, most
        self.groups = np.flatnonzero(canvas.kinds)
        self.exists = canvas.kinds[self.groups, None] >> np.arange(4) & 1 > 0
        self.total = np.zeros((len(self.groups), 4))
        self._uses = np.zeros(canvas.groups, np.uint8)
        self._models = arithmetic.new_models(3 * INTEGER_MODELS)

    def _numbers(self, kind: int, numbers: Sequence[int] | Array) -> Array:
        array, first = np.array(numbers, np.int64), kind * INTEGER_MODELS
        self.coder = _code_numbers(self.coder, self.data, self._models, first, array)
        return array

    def code(self, exponent: int, codebook: Array, choices: Array) -> bool:
        """Code a stage; a decoder ignores the arguments. False ends it: no codebook, or no room."""
        (size,) = self._numbers(0, [len(codebook)])
        if size == 0:
            return False
        (exponent,) = self._numbers(1, [exponent]).tolist()
        if self.coder[3] < 0:
            return False
        if not 0 < size <= self.most or exponent not in _EXPONENTS:
            raise StreamError(f"no encoder sends {size} codewords in steps of 2^{exponent}")
        words = self._numbers(2, np.resize(codebook, 4 * size)).reshape(-1, 4)
        models = arithmetic.new_models(_FLAG_MODELS + 2 * size)
        places = self.groups, self.canvas.pitch, self._uses
        self.coder = _code_choices(
            self.coder, self.data, models, *places, np.ldexp(words, exponent), choices, self.total
        )
        return self.coder[3] >= 0

    def pyramids(self) -> list[Pyramid]:
        flat = np.empty(self.canvas.size, np.float32)
        places = self.canvas.places[self.groups][:, [0, 1, 0, 1]] + (0, 0, 1, 1)
        flat[places[self.exists]] = self.total[self.exists]
        return self.canvas.pyramids(flat)


class VectorQuantiser(EntropyCoder):
    """Multistage vector quantisation, with LBG codebooks that are sent and counted."""

    name = "vq"
    embedded = True
    codewords: int = param(64, "The most codewords in a stage, each with two signs.", ge=4, le=1024)

    def encode(self, pyramids: Sequence[Pyramid], budget: int) -> bytes:
        return self.code(pyramids, budget)[0]

    def code(self, pyramids: Sequence[Pyramid], budget: int) -> tuple[bytes, list[Pyramid]]:
        canvas = canvas_for(tuple(pyramid.layout for pyramid in pyramids))
        budget = min(budget, 256 * canvas.size + 256)
        stages = _Stages(canvas, *arithmetic.encoder(budget), self.codewords)
        vectors, threshold = canvas.gather(pyramids)[0].reshape(-1, 4)[stages.groups], math.inf
        for stage in range(_MOST_STAGES):
            left = (vectors - stages.total) * stages.exists
            energies = np.einsum("ij,ij->i", left, left)
            if not (peak := math.sqrt(energies.max(initial=0))) < 2.0**64:
                raise ValueError(f"a coefficient of {peak} cannot be coded")
            if peak < 2 * EXACT:
                if stage:
                    stages.code(0, left[:0], stages.groups)
                break
            threshold = max(min(0.6 * threshold, peak / 2), peak / 4096, EXACT)
            room = budget - stages.coder[2]
            if not stages.code(*self._design(left, energies, threshold, room)):
                break
        return arithmetic.finish(stages.coder, stages.data), stages.pyramids()

    def _design(
        self, left: Array, energies: Array, threshold: float, room: int
    ) -> tuple[int, Array, Array]:
        """Return a stage: its codebook's exponent and whole numbers, and each vector's choice."""
        large = np.flatnonzero(energies > threshold**2)
        count = min(len(large), room)  # A vector takes about a byte, and a codeword three.
        size = max(min(self.codewords, round(math.sqrt(count) / 2)), 1)
        exponent = math.frexp(threshold)[1] - 3
        training = left[large[:: -(-len(large) // _MOST_TRAINING)]]
        codebook = np.rint(np.ldexp(train_lbg(training, size), -exponent))
        best, errors = quantise(left[large], np.ldexp(codebook, exponent))
        choices = np.zeros(len(left), np.int64)
        choices[large] = best * (energies[large] - errors > 0.7 * threshold**2)
        return exponent, codebook, choices

    def decode(self, data: bytes, layouts: Sequence[Layout]) -> list[Pyramid]:
        stages = _Stages(canvas_for(tuple(layouts)), *arithmetic.decoder(data), self.codewords)
        for _ in range(_MOST_STAGES):
            if not stages.code(0, np.zeros((1, 4)), stages.groups):
                break
        return stages.pyramids()


@hookimpl
def wavebench_entropy_coders() -> list[type[EntropyCoder]]:
    return [VectorQuantiser]
