"""Fit the large model of the `context` entropy coder, and rewrite its weights.

    python scripts/train_context_coder.py CLIP.y4m ...

Excerpts of the clips are coded with the small model, and `wavebench.collect` gives the
coefficients. Four networks, for luma and chroma of intra and other frames, start from the small one
and learn to predict the indices that were chosen. New weights change the format, so released ones
must stay: offer new ones under another parameter.
"""

import sys
from itertools import groupby, product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from excerpts import coded_excerpts, random
from scipy.signal import lfilter
from scipy.special import expit

import wavebench
from wavebench.api import Pyramid
from wavebench_plugins.coders.context import model, texture

EXCERPTS, UNITS, STEPS, BATCH = 420, 64, 30000, 512
RUNS = [("tuned-intra", 1)] * 3 + [("tuned-random-access", 5), ("tuned-low-delay", 4)]
F, LN2 = np.float32, np.float32(np.log(2))


def along_rows(levels, values, trellis):
    """Return each index, and what the scan knew from its left. ``values`` are squashed levels."""
    height, width = levels.shape
    index, quantiser = (abs(levels).astype(int) + 1) // 2, np.zeros(levels.shape)
    state = np.zeros(height, int)
    for x in range(width * trellis):
        quantiser[:, x] = state >> 1 & 1
        state = (state << 1 | (index[:, x] ^ state ^ state >> 2) & 1) & 7
    left, before = (np.pad(values, ((0, 0), (n, 0)))[:, :width] for n in (1, 2))
    run = lfilter([1], [1, -model.RUN_DECAY], abs(before), axis=1)
    return index, quantiser, left, before, run


def band_samples(planes, table, band, levels, intra, trellis):
    """Return what the coder knew at each coefficient of a band, and what it then coded."""
    place, (height, width) = table[band], levels.shape
    values = 2 * levels / (4 + abs(levels))
    rows = np.zeros((height, model.ROWS, place[model.PITCH]), F)
    columns, density = np.zeros(place[model.PITCH] + 16, F), F(0)
    for y in range(height):
        model.gather(planes, table, band, y, density, columns, rows[y])
        density += (np.sqrt(abs(values[y]).mean()) - density) / F(min(y + 1, 16))
    index, quantiser, left, before, run = along_rows(levels, values, trellis)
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
    """Yield samples of every band that was opened, from what the coder saw of one plane."""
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
                found = band_samples(planes, table, band, values, intra, trellis)
                yield (int(intra), int(example["plane"] > 0)), found


def settings():
    trellis = bool(random.random() < 0.88)
    return {"scheme.preset": None, "entropy_coder.trellis": trellis}


def collect(names):
    """Code excerpts, and return their samples by whether they are intra and chroma."""
    found = {kind: [] for kind in product((0, 1), (0, 1))}
    with TemporaryDirectory() as folder:
        _, suite = coded_excerpts(names, EXCERPTS, RUNS, settings, folder)
        trellis = {method["name"]: method["entropy_coder.trellis"] for method in suite["methods"]}
        seen = wavebench.collect(suite, "entropy_coder", quiet=True)
        for name, group in groupby(seen, lambda example: str(example["method"])):
            examples = list(group)
            for plane in range(3):
                own = (example for example in examples if example["plane"] == plane)
                for kind, samples in frame_samples(own, trellis[name]):
                    found[kind].append({key: value.astype(F) for key, value in samples.items()})
    return {kind: joined(parts) for kind, parts in found.items()}


def joined(parts):
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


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
    """Train both layers with Adam, from the small model and further units that say nothing."""
    (first, second, _), more = model.weights(), UNITS - model.HIDDEN
    weights = [np.pad(first, ((0, 0), (0, 0), (0, more))), np.pad(second, ((more, 0), (0, 0)))]
    weights[0] = np.roll(weights[0], more, axis=2)
    idle = ~weights[0].any(1, keepdims=True)
    weights[0] += idle * random.normal(0, 0.3, weights[0].shape).astype(F)
    facts = np.column_stack([samples[k] for k in ("weight", "index", "quantiser", "left", "run")])
    nets = [random.permutation(np.flatnonzero(samples["net"] == net)) for net in range(3)]
    sets = [(samples["inputs"][chosen], facts[chosen]) for chosen in nets]
    means, squares = ([np.zeros_like(w) for w in weights] for _ in range(2))
    for step in range(STEPS + 1):
        if step % STEPS == 0:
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
    layers = zip(*map(fit_network, samples.values()), strict=True)
    parts = [np.reshape(each, (2, 2, *each[0].shape)) for each in layers]
    parts.append(fit_signs(joined(list(samples.values()))))
    whole = (np.rint(256 * part).astype(np.int16) for part in parts)
    path = Path(model.__file__).with_name("large.npz")
    np.savez_compressed(path, **dict(zip(model.PARTS, whole, strict=True)))


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
