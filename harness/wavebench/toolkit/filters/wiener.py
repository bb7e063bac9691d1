"""A Wiener filter that the encoder fits to each decoded picture, and sends in a few bytes.

A sample's correction is a weighted sum of 16 terms, which make the filter follow the picture
without any classes of block:

- what is faint in overlapping 8 x 8 DCTs, which is mostly the wavelet's ringing (after Guleryuz's
  denoising loop filter), and the same again where a residual was added;
- that residual and its curvature;
- the differences to six pairs of neighbours, clipped at two levels as in VVC's adaptive filter.

For each plane the bytes hold a noise level, which is 0 if the plane is left alone, and then a
precision and the weights.
"""

import math
from collections.abc import Sequence

import numpy as np

from wavebench.api import Array, Picture, Plane, StreamError
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.filters import wiener_kernels as kernels
from wavebench.toolkit.filters.wiener_kernels import MARGIN, TERMS, F
from wavebench.toolkit.padding import pad

THRESHOLD = 3.5
"""DCT coefficients count as faint up to this many times the noise."""
PRICE = 0.11
"""The squared error that a bit is worth, in squared steps."""
_LEVELS, _USUAL_LEVEL = 64, 16
_PRECISIONS = range(3, 7)
_LARGEST = 1024
_FIELDS = 2 + TERMS
_MOST_SAMPLES = 1 << 16
"""About this many samples of a plane are enough to fit its weights."""


def fit(
    original: Picture,
    decoded: Picture,
    step: float | None = None,
    prediction: Sequence[Array] | None = None,
) -> bytes:
    """Return the filter that takes ``decoded`` closest to ``original``; no bytes if none pays.

    ``step`` is the quantiser's, which sets what a bit is worth; without it that is guessed from
    the error. `apply` must be given the same ``prediction``, the planes before the residual.
    """
    fields = np.zeros((len(decoded.planes), _FIELDS), np.int64)
    for index, (source, plane) in enumerate(zip(original.planes, decoded.planes, strict=True)):
        error = source.samples - plane.samples
        if level := noise_level(error):
            price = PRICE * step * step if step else 2.5 * float(np.vdot(error, error)) / error.size
            guess = None if prediction is None else prediction[index]
            fields[index] = _fit_plane(plane, error, guess, level, price)
    if not fields.any():
        return b""
    coder, data = arithmetic.encoder(64 * fields.size)
    return arithmetic.finish(_code_fields(coder, data, _models(), fields), data)


def apply(data: bytes, decoded: Picture, prediction: Sequence[Array] | None = None) -> Picture:
    """Return ``decoded`` under the filter that `fit` gave."""
    if not data:
        return decoded
    fields = np.zeros((len(decoded.planes), _FIELDS), np.int64)
    cut_off = _code_fields(*arithmetic.decoder(data), _models(), fields)[3] < 0
    planes = list(decoded.planes)
    for index, (level, precision, *whole) in enumerate(fields.tolist()):
        valid = 0 < level < _LEVELS and precision in _PRECISIONS
        if cut_off or (level and not valid) or max(map(abs, whole)) > _LARGEST:
            raise StreamError("a loop filter is cut off or out of range")
        if level:
            plane, guess = planes[index], None if prediction is None else prediction[index]
            inputs = _inputs(plane, guess, level, any(whole[:2]))
            weights, peak = np.array(whole, F) / F(1 << precision), (1 << plane.bit_depth) - 1.0
            work, out = np.empty((TERMS, inputs[0].shape[1]), F), np.empty(plane.shape, F)
            kernels.correct(inputs, noise(level), weights, peak, work, out)
            planes[index] = plane.like(out)
    return Picture(tuple(planes))


def noise_level(error: Array) -> int:
    """Return the level, below 64, whose `noise` is an error's size; 0 if there is next to none."""
    power = float(np.vdot(error, error)) / error.size
    return min(max(round(2 * math.log2(power)) + 12, 1), _LEVELS - 1) if power > 0.01 else 0


def noise(level: int) -> float:
    """Return about ``2 ** (level / 4 - 3)``, exactly alike on every CPU."""
    return math.ldexp((1.0, 1.1875, 1.40625, 1.6875)[level % 4], level // 4 - 3)


def faint(plane: Plane, level: int) -> Array:
    """Return the part of a plane that is faint in overlapping DCTs, given its noise."""
    return _ringing(plane, level)[MARGIN:-MARGIN, MARGIN : MARGIN + plane.shape[1]]


def _padded(plane: Plane) -> Array:
    around = (MARGIN, MARGIN), (MARGIN, 3 * MARGIN + -plane.shape[1] % 8)
    return plane.cached("filter input", lambda: pad(plane.samples, *around))


def _ringing(plane: Plane, level: int) -> Array:
    def make() -> Array:
        padded = _padded(plane)
        work, out = np.zeros((17, padded.shape[1]), F), np.zeros_like(padded)
        kernels.ringing(padded, THRESHOLD * noise(level), work, out)
        return out

    return plane.cached(("ringing", level), make)


def _inputs(
    plane: Plane, prediction: Array | None, level: int, ringing: bool
) -> tuple[Array, Array, Array]:
    """Return what `kernels.terms` takes. The costly parts are kept from `fit` for `apply`."""
    (height, width), padded = plane.shape, _padded(plane)
    residual = np.zeros_like(padded)
    if prediction is not None:
        inner = residual[MARGIN : MARGIN + height, MARGIN : MARGIN + width]
        np.subtract(plane.samples, prediction, out=inner)
    return padded, _ringing(plane, level) if ringing else residual, residual


def _fit_plane(
    plane: Plane, error: Array, prediction: Array | None, level: int, price: float
) -> list[int]:
    """Solve the Wiener-Hopf equations, and round the weights as coarsely as pays best."""
    (height, width), inputs = plane.shape, _inputs(plane, prediction, level, True)
    rows = np.arange(0, height, -(-error.size // _MOST_SAMPLES) | 1)
    samples = np.empty((TERMS + 1, len(rows), width + -width % 8), F)
    flat = samples.reshape(TERMS + 1, -1)
    kernels.sample_terms(inputs, rows, noise(level), flat)
    samples[TERMS, :, :width], samples[:, :, width:] = error[rows], 0
    products = (flat @ flat.T).astype(np.float64) * height / len(rows)
    gram, wanted = products[:TERMS, :TERMS].copy(), products[TERMS, :TERMS].copy()
    # The ridge stands for the bits of large weights, and keeps flat pictures solvable.
    ridge = 200 * price + 1e-5 * gram.max() + 1e-9
    ideal = np.linalg.solve(gram + ridge * np.eye(TERMS), wanted)
    best, most = [0] * _FIELDS, 28 * price
    for precision in _PRECISIONS:
        whole = np.rint(ideal * (1 << precision)).clip(-512, 512).astype(np.int64)
        saved = kernels.round_weights(gram, wanted, 1 / (1 << precision), price, whole)
        if saved > most:
            best, most = [level, precision, *whole.tolist()], saved
    return best


def _models() -> Array:
    return arithmetic.new_models(2 * arithmetic.INTEGER_MODELS + 1, 0.5, 3)


@kernel
def _code_fields(coder: Coder, data: Array, models: Array, fields: Array) -> Coder:
    """Write or read each plane's level, precision and weights."""
    for plane in fields:
        coder, used = arithmetic.code(coder, data, models, len(models) - 1, plane[0] > 0)
        for i in range(_FIELDS * used):
            usual = _USUAL_LEVEL if i == 0 else 5 if i == 1 else 0
            first = arithmetic.INTEGER_MODELS * (i < 2)
            coder, value = arithmetic.code_integer(coder, data, models, first, plane[i] - usual)
            plane[i] = usual + value
    return coder
