"""Train the deep model of the `context` entropy coder with PyTorch, and rewrite its weights.

    python scripts/train_deep_context.py intra CLIP.y4m ...
    python scripts/train_deep_context.py inter CLIP.y4m ... --resume

Excerpts of the clips are coded with an untrained network, or with --resume the present one, and
`wavebench.collect` gives the coefficients. The network learns to correct the large model's odds of
the indices and signs that were chosen, and to place the values that became zero. New weights change
the format, so released ones must stay: offer new ones under another name.
"""

import argparse
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch
from excerpts import coded_excerpts, random
from torch.nn import functional
from train_context_coder import along_rows

import wavebench
from training import descend, load, store, trainable
from wavebench.api import Pyramid
from wavebench.toolkit import dwt
from wavebench.toolkit.convolution import CHANNELS, LARGEST
from wavebench_plugins.coders.context import deep, frame, hints, model, texture
from wavebench_plugins.coders.context.surroundings import MAPS, ONE

RUNS = {
    True: [("tuned-intra", 1)],
    False: [("tuned-random-access", 5), ("tuned-low-delay", 5)],
}
SIDE, BATCH = 32, 8
"""A tile's side in coefficients, and the tiles in a step."""
RARE = 60
F, LN2 = np.float32, float(np.log(2))
PRICE = texture.BIT_WEIGHT / texture.UNIT_PER_STEP[True] ** 2


def large_logits(planes, table, band, levels, hinted, intra, chroma, trellis):
    """Return the large model's logits for a band, and the deep model's inputs for each row."""
    place, (height, width), pitch = table[band], levels.shape, table[band, model.PITCH]
    first, second = model.layers(True, intra, chroma)
    layer, taps = first[place[model.KIND]], model.large_weights()[2]
    taps = taps[model.sign_class.py_func(place, intra)]
    traits = [model.trait.py_func(i, place, intra, trellis) for i in range(model.TRAITS)]
    bias, hidden = F(traits) @ layer[model.FEATURES :], np.zeros(8 * layer.shape[1], F)
    rows, logits = np.zeros((model.ROWS, pitch), F), np.zeros((height, model.LOGITS, pitch), F)
    columns, density = np.zeros(pitch + 16, F), F(0)
    recent = np.zeros((height, width + 2, deep.RECENT[intra]), np.int16)
    means = np.sqrt(abs(model.squash.py_func(levels)).mean(axis=1))
    for y, above in enumerate([0 * levels[0], *levels[:-1]]):
        model.gather(planes, table, band, y, density, columns, rows)
        model.mix(rows, width, layer.ravel(), bias, second.ravel(), taps, hidden, logits[y])
        north = place[model.AT] + (y - 1) * pitch
        deep.recent(above, planes[0], north, pitch, logits[y], recent[y])
        if len(hinted.sources):
            hints.guess(hinted, y, above, recent[y], hints.LANES)
        density += (means[y] - density) / F(min(y + 1, 16))
    logits[:, model.LEFT_SIGN], logits[:, model.BEFORE_SIGN] = taps[model.SIGNS :]
    return logits[..., :width].transpose(0, 2, 1), recent[:, 1:-1]


def outcomes(levels, truth, trellis):
    """Return what was coded at each place, what the scan knew of its left, and the ``truth``."""
    values = model.squash.py_func(levels)
    index, quantiser, left, before, run = along_rows(levels, values, trellis)
    coded = index.clip(0, 9), quantiser, values, left, before, run
    return np.dstack([np.ones_like(run), *coded, truth.clip(-3, 3)])


def bands(examples, trellis, intra):
    """Yield each band that the deep model would see in a stream's ``intra`` or other frames."""
    history, earlier = {}, []
    for example in examples:
        if not example["step"] or example["predicted"] == intra:
            continue
        layout, plane = tuple(map(tuple, example["layout"].tolist())), int(example["plane"])
        unit = F(example["step"] * texture.UNIT_PER_STEP[trellis])
        levels, (table, size) = np.rint(example["coefficients"] / unit), model.geometry(layout)
        planes, guides = np.zeros((4, size), F), []
        truth = dwt(example["original"], levels=len(layout) // 3).flat() - example["prediction"]
        truth = Pyramid.from_flat(truth / unit, layout).bands
        model.spread(levels, 1.0, table, planes[0])
        if not intra:
            model.spread(example["prediction"], 1 / unit, table, planes[2])
            guides = [example["prediction"], *example["variants"]]
            guides = [Pyramid.from_flat(guide / unit, layout) for guide in guides]
            planes[3] = history.get(plane, 0)
            history[plane] = model.fade(planes[3], planes[0])
        for place in table:
            model.blur(planes[0], place, planes[1])
        pyramid, earlier = Pyramid.from_flat(levels, layout), earlier[:plane]
        view = frame.View(pyramid, guides, earlier, intra)
        for band, (values, place) in enumerate(zip(pyramid.bands, table, strict=True)):
            if band and values.any() and frame.is_busy(pyramid, band):
                shown, hinted = view.of(band, frame.band_of(planes[3], place))
                logits, recent = large_logits(
                    planes, table, band, values, hinted, intra, plane > 0, trellis
                )
                inputs = np.dstack([shown[1:-1, 1 : values.shape[1] + 1], recent])
                facts = np.dstack([logits, outcomes(values, truth[band], trellis)]).astype(
                    np.float16
                )
                traits = deep.traits(place[model.LEVEL], intra, plane > 0, trellis)
                yield place[model.KIND], traits, inputs, facts
        earlier.append(view.known)


def keep_zeros(intra):
    """Make zeros decode as zero in this process, so that coefficients give their indices away."""
    deep.weights(intra)["head"].reshape(-1, CHANNELS, 2)[:, model.CENTRE] = 0
    deep.weights(intra)["biases"][:, -1, model.CENTRE] = 0


def collect(names, count, intra):
    """Code excerpts, and return the `tiles` of each kind of band."""

    def settings():
        coder = {"name": "context", "model": "deep", "trellis": bool(random.random() < 0.94)}
        return {"scheme.preset": None, "entropy_coder": coder, "loop_filter": ["neural", "wiener"]}

    found = [[], [], []]
    keep_zeros(intra)
    with TemporaryDirectory() as folder:
        _, suite = coded_excerpts(names, count, RUNS[intra], settings, folder)
        trellis = {each["name"]: each["entropy_coder"]["trellis"] for each in suite["methods"]}
        seen = wavebench.collect(suite, "entropy_coder", quiet=True)
        for method, group in groupby(seen, lambda example: str(example["method"])):
            for kind, *band in bands(group, trellis[method], intra):
                found[kind] += tiles(*band)
    return found


def tiles(traits, inputs, facts):
    """Cover a band with tiles, each with how often it should be drawn: the busier, the more.

    Of those below `RARE`, only some are kept, to save memory.
    """
    starts = [np.linspace(0, max(n - SIDE, 0), -(-n // SIDE)).astype(int) for n in facts.shape[:2]]
    for y in starts[0]:
        for x in starts[1]:
            place = np.s_[y : y + SIDE, x : x + SIDE]
            coded = np.count_nonzero(facts[place][..., model.LOGITS + 1])
            if (chance := (coded + 12) ** 0.8) > RARE * random.random():
                yield traits, inputs[place].copy(), facts[place].copy(), chance


def negate(inputs, facts):
    """Turn tiles into those of a negative picture, which is as good an example."""
    maps = MAPS[inputs.shape[-1] == MAPS[True] + deep.RECENT[True]]
    sizes = [10, *range(maps + 1, maps + 7), maps + deep.RECENT[False] - 1]
    inputs *= np.where(np.isin(range(inputs.shape[-1]), sizes), F(1), F(-1))
    facts[..., [model.SIGN_LOGIT, *(model.LOGITS + i for i in (3, 4, 5, 7))]] *= -1


def batches(data):
    """Yield tiles of one kind after another, the busy ones more often but with less weight."""
    chances = [np.array([max(tile[3], RARE) for tile in kind]) for kind in data]
    while True:
        picks = [random.choice(len(c), (500, BATCH), p=c / c.sum()) for c in chances]
        for turn, kind in enumerate([0, 1, 2, 0, 1] * 100):
            inputs = np.zeros((BATCH, SIDE, SIDE, data[0][0][1].shape[2]), F)
            facts, traits = np.zeros((BATCH, SIDE, SIDE, model.LOGITS + 8), F), []
            for i, pick in enumerate(picks[kind][turn]):
                known, seen, coded, chance = data[kind][pick]
                place = np.s_[i, : seen.shape[0], : seen.shape[1]]
                inputs[place], facts[place] = seen, coded
                facts[i, ..., model.LOGITS] *= 40 / chance
                traits.append(known)
            negate(inputs[::2], facts[::2])
            inputs, facts = (torch.from_numpy(a).permute(0, 3, 1, 2) for a in (inputs, facts))
            yield kind, torch.tensor(np.stack(traits)).float(), inputs / ONE, facts


def forward(weights, kind, traits, inputs):
    """The network of `deep`, in floats."""
    biases = torch.einsum("lct,bt->lbc", weights["biases"][kind], traits)[..., None, None]

    def convolve(source, matrix, bias, late):
        found = functional.conv2d(source, matrix.unflatten(1, (-1, 3, 3)), padding=(1 + late, 1))
        return found[:, :, : source.shape[2]] + bias

    maps = weights["band_first"][kind].shape[1] // 9
    source = convolve(inputs[:, :maps], weights["band_first"][kind], biases[0], 0)
    for layer, bias in zip(weights["band_layers"], biases[1:], strict=False):
        source = source + convolve(source, layer, bias, 0).relu()
    biases = biases[1 + deep.BAND_LAYERS :]
    source = source + convolve(inputs[:, maps:], weights["row_first"][kind], biases[0], 1)
    for layer, bias in zip(weights["row_layers"], biases[1:], strict=False):
        source = (source + convolve(source, layer, bias, 1).relu()).clamp(max=LARGEST / ONE)
    head = functional.conv2d(source, weights["head"][..., None, None])
    return head + biases[-1, :, : model.LOGITS]


def bits(logits, facts):
    """Return the bits that `scan` would spend on a batch, less the worth of the error saved."""
    out = logits.unbind(1)
    weight, index, quantiser, value, left, before, run, truth = facts.unbind(1)
    near = (left.abs() + run / 2) * out[model.LEFT_SIZE]
    zero = out[model.ZERO].lerp(out[model.ZERO + 1], quantiser)
    zero = zero + left.abs() * out[model.LEFT] + run * out[model.RUN]
    one = out[model.ONE].lerp(out[model.ONE + 1], quantiser)
    sign = out[model.SIGN_LOGIT] + left * out[model.LEFT_SIGN] + before * out[model.BEFORE_SIGN]
    odds = [zero, one + near, out[model.TWO] + near, out[model.THREE] + near, sign * value]
    made = torch.stack([index >= n for n in (0, 1, 2, 3, 1)]) * weight
    passed = torch.stack([index > n for n in (0, 1, 2, 3, 0)]).float()
    cost = functional.binary_cross_entropy_with_logits
    gained = weight * (index == 0) * out[model.CENTRE] * (2 * truth - out[model.CENTRE])
    return cost(LN2 * torch.stack(odds), passed, made, reduction="sum") / LN2 - gained.sum() / PRICE


def starting_weights(intra):
    layers = 3 + deep.BAND_LAYERS + deep.ROW_LAYERS
    return {
        "band_first": torch.randn(3, CHANNELS, MAPS[intra], 3, 3) * 0.08,
        "band_layers": torch.randn(deep.BAND_LAYERS, CHANNELS, CHANNELS, 3, 3) * 0.04,
        "row_first": torch.randn(3, CHANNELS, deep.RECENT[intra], 3, 3) * 0.06,
        "row_layers": torch.randn(deep.ROW_LAYERS, CHANNELS, CHANNELS, 3, 3) * 0.03,
        "biases": torch.zeros(3, layers, CHANNELS, deep.TRAITS),
        "head": torch.zeros(model.LOGITS, CHANNELS),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("frames", choices=["intra", "inter"])
    parser.add_argument("clips", nargs="+")
    parser.add_argument("--resume", action="store_true")
    parser.add_argument("--excerpts", type=int, default=1000)
    parser.add_argument("--steps", type=int, default=30000)
    options = parser.parse_args()
    torch.manual_seed(0)
    random.bit_generator.advance(options.resume << 64)
    intra = options.frames == "intra"
    path = Path(deep.__file__).with_name(deep.FILES[intra])
    weights = trainable(
        load(path) if options.resume else starting_weights(intra), deep.CONVOLUTIONS
    )
    store(weights, path)
    data = collect(options.clips, options.excerpts, intra)
    print(f"{sum(map(len, data)):,} tiles", flush=True)

    def losses():
        for kind, traits, inputs, facts in batches(data):
            large, coded = facts[:, : model.LOGITS], facts[:, model.LOGITS :]
            with torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported()):
                change = forward(weights, kind, traits, inputs)
            yield bits(large + change.float(), coded), bits(large, coded)

    descend(weights, losses(), options.steps, 0.008 if options.resume else 0.012)
    store(weights, path)


if __name__ == "__main__":
    main()
