"""Train the network of `estimator.odds: network` with PyTorch, and rewrite its weights.

    python scripts/train_mode_odds.py CLIP.y4m ...

Excerpts of the clips are coded with the tuned codecs, and the network learns the odds of the modes
that their search chose. New weights change the format, so released ones must stay: offer new ones
under another name.
"""

import argparse
from pathlib import Path
from unittest.mock import patch

import numpy as np
import torch
from excerpts import excerpt, random
from torch.nn import functional

from wavebench import codec
from wavebench.toolkit.modes import odds, syntax
from wavebench.toolkit.modes.odds import network
from wavebench.toolkit.modes.odds.network import FAMILIES, KINDS, SHAPES, SHARED
from wavebench.video import MemoryClip, SequenceSpec, open_sequence

LN2, BATCH = float(np.log(2)), 4096


def chosen_fields(names, count):
    """Yield the arguments of `syntax.write` for each frame of ``count`` excerpts."""
    clips, found, write = [open_sequence(SequenceSpec(name)) for name in names], [], syntax.write

    def note(field, models, planes):
        found.append((field, models.copy(), planes))
        return write(field, models, planes)

    for _ in range(count):
        recipe = {"base": random.choice(["tuned-low-delay", "tuned-random-access"]).item()}
        recipe |= {"scheme.preset": None, "scheme.qp": random.uniform(16, 38), "pre_filter": None}
        if random.random() < 0.25:
            recipe |= {"scheme.references": 2, "estimator.block": int(random.choice([8, 16]))}
        recipe["estimator.passes"] = int(random.integers(1, 3))
        with patch.object(syntax, "write", note):
            codec.encode(MemoryClip(*excerpt(clips, 9)), codec.resolve(recipe), None)
        yield from found
        found.clear()


def logits(weights, kind, rows):
    """The network of `network`, for decisions of one kind."""
    own = weights["own"][kind]
    hidden = rows[:, :SHARED] @ weights["shared"][FAMILIES[kind]] + rows[:, SHARED:-2] @ own[:-1]
    return (hidden + own[-1]).relu() @ weights["out"][kind]


def bits(weights, kinds):
    """Return what the decisions of each kind cost."""
    cost = functional.binary_cross_entropy_with_logits
    costs = (
        cost(LN2 * logits(weights, k, r), r[:, -1], reduction="sum") for k, r in enumerate(kinds)
    )
    return torch.stack([*costs]) / LN2


def by_kind(fields):
    rows = np.concatenate([odds.decisions(f, models.copy(), n) for f, models, n in fields])
    return [torch.from_numpy(rows[rows[:, -2] == kind]) for kind in range(KINDS)]


def fit(kinds, steps):
    weights = {part: (torch.randn(shape) * 0.1).requires_grad_() for part, shape in SHAPES.items()}
    optimiser = torch.optim.AdamW(weights.values(), 0.015, (0.9, 0.98), weight_decay=0.03)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0, steps)
    share = BATCH / sum(map(len, kinds))
    for _ in range(steps):
        batch = [
            r[random.integers(max(len(r), 1), size=random.poisson(share * len(r)))] for r in kinds
        ]
        bits(weights, batch).sum().backward()
        optimiser.step()
        optimiser.zero_grad()
        schedule.step()
    return weights


def store(weights):
    whole = {k: (w.detach() * network.SCALE).round().short().numpy() for k, w in weights.items()}
    np.savez_compressed(Path(network.__file__).with_name("weights.npz"), **whole)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("clips", nargs="+")
    parser.add_argument("--excerpts", type=int, default=600)
    parser.add_argument("--steps", type=int, default=12000)
    options = parser.parse_args()
    torch.manual_seed(0)
    kinds = by_kind(chosen_fields(options.clips, options.excerpts))
    store(weights := fit(kinds, options.steps))
    print(f"{bits(weights, kinds).sum() / sum(map(len, kinds)):.3f} bits a decision")


if __name__ == "__main__":
    main()
