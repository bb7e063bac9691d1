"""Train the network of the `neural` filter with PyTorch, and rewrite its weights.

    python scripts/train_neural_filter.py CLIP.y4m ...
    python scripts/train_neural_filter.py CLIP.y4m ... --resume --excerpts 900 --steps 26000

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
from wavebench.api import Picture
from wavebench.toolkit.filters import wiener
from wavebench_plugins.filters.neural import network
from wavebench_plugins.filters.neural.convolution import CHANNELS, SHIFT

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

    first, *middle = weights["layers"]
    offsets = (traits @ weights["traits"].T)[..., None, None]
    source = (convolve(inputs, first, weights["biases"][0]) + offsets).clamp(-1, 1)
    for layer, bias in zip(middle, weights["biases"][1:], strict=True):
        source = source + convolve(source, layer, bias).relu()
    return convolve(source, weights["last"], None)


def starting_weights(resume):
    if resume:
        stored = {
            key: torch.tensor(part / 2**SHIFT).float() for key, part in np.load(WEIGHTS).items()
        }
    else:
        stored = {
            "first": torch.randn(CHANNELS, network.INPUTS, 3, 3) * 0.06,
            "middle": torch.randn(network.MIDDLE_LAYERS, CHANNELS, CHANNELS, 3, 3) * 0.025,
            "last": torch.zeros(4, CHANNELS, 3, 3),
            "biases": torch.zeros(1 + network.MIDDLE_LAYERS, CHANNELS),
            "traits": torch.zeros(CHANNELS, network.TRAITS),
        }
    layers = [stored["first"], *stored["middle"]]
    weights = {key: stored[key].flatten(1).requires_grad_() for key in ("last", "biases", "traits")}
    return weights | {"layers": [layer.flatten(1).clone().requires_grad_() for layer in layers]}


def store(weights):
    first, *middle = (layer.unflatten(1, (-1, 3, 3)) for layer in weights["layers"])
    parts = {"first": first, "middle": torch.stack(middle), "biases": weights["biases"]}
    parts |= {"last": weights["last"].unflatten(1, (-1, 3, 3)), "traits": weights["traits"]}
    whole = {
        key: (part.detach() * 2**SHIFT).round().clamp(-32767, 32767) for key, part in parts.items()
    }
    np.savez_compressed(WEIGHTS, **{key: part.short().numpy() for key, part in whole.items()})


def train(weights, data, steps, rate):
    """Minimise the squared error with Muon for the large layers, and Adam for the rest."""
    small = [weights[key] for key in ("last", "biases", "traits")]
    optimisers = [
        torch.optim.Muon(weights["layers"], rate, weight_decay=0.02),
        torch.optim.Adam(small, rate / 10, betas=(0.9, 0.98)),
    ]

    def factor(step):
        return min((step + 1) / 100, 1 - step / steps)

    schedules = [torch.optim.lr_scheduler.LambdaLR(each, factor) for each in optimisers]
    before = after = 0.0
    for step, (inputs, traits, wanted) in zip(range(1, steps + 1), batches(data), strict=False):
        with torch.autocast("cpu"):
            found = forward(weights, inputs, traits)
        loss = (found.float() - wanted).square().mean()
        loss.backward()
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        before, after = before + wanted.square().mean().item(), after + loss.item()
        if step % 1000 == 0:
            print(f"step {step}: {10 * np.log10(before / after):.3f} dB", flush=True)
            before = after = 0.0


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("clips", nargs="+")
    parser.add_argument("--resume", action="store_true")
    parser.add_argument("--excerpts", type=int, default=700)
    parser.add_argument("--steps", type=int, default=14000)
    options = parser.parse_args()
    torch.manual_seed(0)
    random.bit_generator.advance(options.resume << 64)
    recipe = {"scheme.preset": None, "loop_filter": ["neural", "wiener"][not options.resume :]}
    with TemporaryDirectory() as folder:
        coded = coded_excerpts(options.clips, options.excerpts, RUNS, recipe.copy, folder)
        data = list(examples(*coded))
    print(f"{sum(wanted.size for *_, wanted in data):,} samples", flush=True)
    weights = starting_weights(options.resume)
    train(weights, data, options.steps, 0.008 if options.resume else 0.012)
    store(weights)


if __name__ == "__main__":
    main()
