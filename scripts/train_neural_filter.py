"""Train the network of the `neural` filter with PyTorch, and rewrite its weights.

    python scripts/train_neural_filter.py CLIP.y4m ...
    python scripts/train_neural_filter.py CLIP.y4m ... --resume

Excerpts of the clips are scaled, turned and coded at random, and `wavebench.collect` gives what the
filter would see. With --resume, training goes on from the present weights, which are then in the
loop while the clips are coded. New weights change the format, so
released ones must stay: offer new ones under another name.
"""

import argparse
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch
from excerpts import coded_excerpts, random
from torch.nn import functional

import wavebench
from training import descend, load, store, trainable
from wavebench.api import Picture
from wavebench.toolkit.convolution import CHANNELS
from wavebench.toolkit.filters import wiener
from wavebench_plugins.filters.neural import network

WEIGHTS = Path(network.__file__).with_name("weights.npz")
RUNS = [("tuned-intra", 1)] * 5 + [("tuned-random-access", 5), ("tuned-low-delay", 4)]
SIDE, BATCH = 32, 8
"""A patch's side in cells, and the patches in a step."""


def examples(formats, suite):
    """Yield the inputs, the traits and the wanted outputs of each plane."""
    seen = wavebench.collect(suite, "loop_filter", quiet=True)
    for (name, _), group in groupby(seen, lambda one: (str(one["sequence"]), int(one["frame"]))):
        facts = list(group)
        picture = Picture.of([example["picture"] for example in facts], formats[name])
        for index, (plane, example) in enumerate(zip(picture.planes, facts, strict=True)):
            error, predicted = example["original"] - plane.samples, bool(example["predicted"])
            if not (level := wiener.noise_level(error)) or min(plane.shape) < 2 * SIDE:
                continue
            guess = example["prediction"] if predicted else None
            inputs = network.inputs(plane, guess, picture.luma if index else None, level)
            error += network.FAINT_SHARE * wiener.faint(plane, level)
            wanted = network.cells(error / wiener.noise(level)).astype(np.float16)
            traits = network.traits(plane, predicted, index > 0, level) / 16
            yield inputs[1:-1, 1 : wanted.shape[1] + 1], traits, wanted


def batches(data):
    """Yield random patches for ever. Luma of intra frames, which matters most, comes most often."""
    odds = np.array([w.size * (1 - 0.5 * t[1]) * (1 - 0.5 * t[2]) for _, t, w in data])
    while True:
        for picks in random.choice(len(data), (1000, BATCH), p=odds / odds.sum()):
            patches = []
            for inputs, traits, wanted in (data[pick] for pick in picks):
                y, x = (random.integers(size - SIDE + 1) for size in wanted.shape[:2])
                place = np.s_[y : y + SIDE, x : x + SIDE]
                patches.append((inputs[place], traits, wanted[place]))
            inputs, traits, wanted = (
                torch.tensor(np.stack(p)).float() for p in zip(*patches, strict=True)
            )
            yield inputs.permute(0, 3, 1, 2) / network.ONE, traits, wanted.permute(0, 3, 1, 2)


def forward(weights, inputs, traits):
    """The network of `network.run`, in floats."""

    def convolve(source, matrix, bias):
        return functional.conv2d(source, matrix.unflatten(1, (-1, 3, 3)), bias, padding=1)

    offsets = (traits @ weights["traits"].T)[..., None, None]
    source = (convolve(inputs, weights["first"][0], weights["biases"][0]) + offsets).clamp(-1, 1)
    for layer, bias in zip(weights["middle"], weights["biases"][1:], strict=True):
        source = source + convolve(source, layer, bias).relu()
    return functional.conv2d(source, weights["last"], padding=1)


def starting_weights():
    return {
        "first": torch.randn(1, CHANNELS, network.INPUTS, 3, 3) * 0.06,
        "middle": torch.randn(network.MIDDLE_LAYERS, CHANNELS, CHANNELS, 3, 3) * 0.02,
        "last": torch.zeros(4, CHANNELS, 3, 3),
        "biases": torch.zeros(1 + network.MIDDLE_LAYERS, CHANNELS),
        "traits": torch.zeros(CHANNELS, network.TRAITS),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("clips", nargs="+")
    parser.add_argument("--resume", action="store_true")
    parser.add_argument("--excerpts", type=int, default=1000)
    parser.add_argument("--steps", type=int, default=40000)
    options = parser.parse_args()
    torch.manual_seed(0)
    random.bit_generator.advance(options.resume << 64)
    filters = ["neural", "wiener"][not options.resume :]

    def settings():
        coder = {"name": "context", "model": str(random.choice(["deep-intra", "deep"]))}
        return {"scheme.preset": None, "entropy_coder": coder, "loop_filter": filters}

    with TemporaryDirectory() as folder:
        coded = coded_excerpts(options.clips, options.excerpts, RUNS, settings, folder)
        data = list(examples(*coded))
    print(f"{sum(wanted.size for *_, wanted in data):,} samples", flush=True)
    weights = trainable(
        load(WEIGHTS) if options.resume else starting_weights(), ("first", "middle")
    )

    def losses():
        for inputs, traits, wanted in batches(data):
            with torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported()):
                found = forward(weights, inputs, traits)
            yield (found.float() - wanted).square().mean(), wanted.square().mean()

    descend(weights, losses(), options.steps, 0.008 if options.resume else 0.012)
    store(weights, WEIGHTS)


if __name__ == "__main__":
    main()
