"""Fit the network and the sign filters of the `context` entropy coder, and rewrite its weights.

    python scripts/train_context_coder.py football60_sif foreman17_cif foreman300_cif

Each clip is coded with the present weights, upright and transposed, at several rates, and
`wavebench.collect` gives the coefficients. The network then learns to predict the indices that were
chosen. Indices depend on the weights in turn, so a second run gains a little more. New weights
change the format: raise the coder's `version`.
"""

import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

import wavebench
from wavebench.api import Pyramid
from wavebench.video import Format, SequenceSpec, open_sequence
from wavebench.video.writers import write_video
from wavebench_plugins.coders.context import model, texture

FRAMES, STEPS, BATCH = 13, 80000, 512
RUNS = (  # Method, bits per pixel, frames, trellis.
    ("tuned-low-delay", 0.5, FRAMES, True),
    ("tuned-random-access", 0.15, FRAMES, True),
    ("tuned-low-delay", 0.2, FRAMES, False),
    ("tuned-random-access", 0.8, FRAMES, True),
    ("tuned-low-delay", 0.4, 1, True),
    ("tuned-low-delay", 1.0, 1, True),
    ("tuned-low-delay", 2.5, 1, True),
    ("tuned-low-delay", 1.5, 1, False),
)
F, LN2 = np.float32, np.float32(np.log(2))
random = np.random.default_rng(0)


def band_samples(planes, table, band, levels, intra, trellis):
    """Return what the coder knew at each coefficient of a band, and what it then coded."""
    place, (height, width) = table[band], levels.shape
    values = 2 * levels / (4 + abs(levels))
    rows = np.zeros((height, model.ROWS, place[model.PITCH]), F)
    columns, density = np.zeros(place[model.PITCH] + 16, F), F(0)
    for y in range(height):
        model.gather(planes, table, band, y, density, columns, rows[y])
        density += (np.sqrt(abs(values[y]).mean()) - density) / F(min(y + 1, 16))
    index, quantiser = (abs(levels).astype(int) + 1) // 2, np.zeros(levels.shape)
    state = np.zeros(height, int)
    for x in range(width * trellis):
        quantiser[:, x] = state >> 1 & 1
        state = (state << 1 | (index[:, x] ^ state ^ state >> 2) & 1) & 7
    left, before = (np.pad(values, ((0, 0), (n, 0)))[:, :width] for n in (1, 2))
    run = lfilter([1], [1, -model.RUN_DECAY], abs(before), axis=1)
    # Most coefficients are zeros among zeros. A few of them stand for the rest.
    near = rows[:, 5:8, :width].sum(1) + run + abs(left)
    chance = np.where(index > 0, 0.5, np.clip(near, 0.03, 0.5))
    y, x = np.nonzero(random.random(levels.shape) < chance)
    traits = [model.trait.py_func(i, place, intra, trellis) for i in range(model.TRAITS)]
    known = rows[y, :, x]
    return {
        "inputs": np.hstack([known[:, : model.FEATURES], np.tile(F(traits), (len(y), 1))]),
        "signed": np.column_stack([known[:, model.FEATURES :], left[y, x], before[y, x]]),
        "net": np.full(len(y), min(place[model.KIND], 2)),
        "filter": np.full(len(y), model.sign_class.py_func(place, intra)),
        "weight": 0.5 / chance[y, x],
        "index": index[y, x],
        "value": values[y, x],
        "quantiser": quantiser[y, x],
        "left": abs(left[y, x]),
        "run": run[y, x],
    }


def frame_samples(examples, trellis):
    """Yield samples of every band that was opened, from what the coder saw of one clip."""
    history = 0
    for example in examples:
        if not example["step"]:
            continue
        layout, intra = tuple(map(tuple, example["layout"].tolist())), not example["predicted"]
        unit = float(example["step"]) * texture.UNIT_PER_STEP[trellis]
        levels, (table, size) = np.rint(example["coefficients"] / F(unit)), model.geometry(layout)
        planes = coded, blurred, predicted, earlier = np.zeros((4, size), F)
        model.spread(levels, 1.0, table, coded)
        if not intra:
            model.spread(example["prediction"], 1 / unit, table, predicted)
            earlier += history
            history = model.fade(earlier, coded)
        for place in table:
            model.blur(coded, place, blurred)
        for band, values in enumerate(Pyramid.from_flat(levels, layout).bands):
            if values.any():
                yield band_samples(planes, table, band, values, intra, trellis)


def collect(names):
    """Code the clips, and return all samples."""
    found = []
    for name, (number, (method, bpp, count, trellis)) in product(names, enumerate(RUNS)):
        source = open_sequence(SequenceSpec(name, luma=True))
        start = (len(source) - count) * number // len(RUNS)
        planes = [source.frame(start + i)[0] for i in range(count)]
        frames = [(np.ascontiguousarray(p.T if number % 2 else p),) for p in planes]
        with TemporaryDirectory() as folder:
            clip = Path(folder, "clip.y4m")
            write_video(clip, Format(*frames[0][0].shape[::-1]), frames, count)
            suite = {
                "sequences": [{"path": str(clip)}],
                "rates": {"bpp": [bpp]},
                "methods": [{"name": method, "entropy_coder.trellis": trellis}],
            }
            found += frame_samples(wavebench.collect(suite, "entropy_coder", quiet=True), trellis)
    return {key: np.concatenate([part[key] for part in found]).astype(F) for key in found[0]}


def gradients(first, second, inputs, facts):
    """Return the bits that a batch costs, and their gradient for both layers."""
    weight, index, quantiser, left, run = facts.T
    hidden = np.maximum(inputs @ first, 0)
    out = hidden @ second[:-1] + second[-1]
    near, slope, bits = left + run / 2, np.zeros_like(out), 0.0
    for decision, at in enumerate((model.ZERO, model.ONE, model.TWO, model.THREE)):
        terms = {at: 1 - quantiser, at + 1: quantiser} if decision < 2 else {at: F(1)}
        terms |= {model.LEFT_SIZE: near} if decision else {model.LEFT: left, model.RUN: run}
        chance = expit(LN2 * sum(out[:, at] * factor for at, factor in terms.items()))
        counts, bit = weight * (index >= decision), index > decision
        bits -= counts @ np.log2(np.where(bit, chance, 1 - chance) + 1e-7)
        for output, factor in terms.items():
            slope[:, output] += counts * (chance - bit) * factor
    back = slope @ second[:-1].T * (hidden > 0)
    return bits, inputs.T @ back, np.vstack([hidden.T @ slope, slope.sum(0)])


def fit_network(samples):
    """Train both layers with Adam, from the present weights."""
    weights = [part.copy() for part in model.weights()[:2]]
    idle = ~weights[0].any(1, keepdims=True)
    weights[0] += idle * random.normal(0, 0.3, weights[0].shape).astype(F)
    facts = np.column_stack([samples[k] for k in ("weight", "index", "quantiser", "left", "run")])
    nets = [random.permutation(np.flatnonzero(samples["net"] == net)) for net in range(3)]
    sets = [(samples["inputs"][chosen], facts[chosen]) for chosen in nets]
    means, squares = ([np.zeros_like(w) for w in weights] for _ in range(2))
    for step in range(STEPS + 1):
        if step % (STEPS // 3) == 0:
            bits = sum(gradients(weights[0][n], weights[1], *sets[n])[0] for n in range(3))
            print(f"step {step}: {bits / np.sum(samples['index'] > 0):.4f} bits for each index")
        slopes = [0.01 * w for w in weights]
        for net, (inputs, known) in enumerate(sets):
            batch = slice(at := random.integers(len(inputs) - BATCH), at + BATCH)
            _, first, second = gradients(weights[0][net], weights[1], inputs[batch], known[batch])
            slopes[0][net] += first
            slopes[1] += second
        rate = 0.012 * min(step / 300, 1 - step / STEPS)
        for weight, slope, mean, square in zip(weights, slopes, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope * slope - square)
            weight -= rate * mean / (np.sqrt(square) + 1e-6)
    return weights


def fit_signs(samples):
    """Fit each sign filter by logistic regression."""
    filters = np.zeros((model.SIGN_CLASSES, model.SIGN_TAPS))
    for number, taps in enumerate(filters):
        chosen = (samples["filter"] == number) & (samples["index"] > 0)
        agreeing = samples["signed"][chosen] * samples["value"][chosen, None] * LN2
        for _ in range(6):
            wrong = expit(-agreeing @ taps)
            curvature = agreeing.T * (wrong * (1 - wrong)) @ agreeing + 20 * np.eye(len(taps))
            taps += np.linalg.solve(curvature, agreeing.T @ wrong - 20 * taps)
    return filters


def main(names):
    samples = collect(names)
    parts = [*fit_network(samples), fit_signs(samples)]
    values = np.rint(256 * np.concatenate([part.ravel() for part in parts]))
    header = (
        "In 1/256: hidden layers, output layer, sign filters. See scripts/" + Path(__file__).name
    )
    lines = np.pad(values, (0, -len(values) % model.HIDDEN)).reshape(-1, model.HIDDEN)
    np.savetxt(Path(model.__file__).with_name("weights.txt"), lines, "%d", header=header)


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
