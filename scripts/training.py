"""Gradient descent for the networks of `wavebench.toolkit.convolution`, and their storage.

Weights are a dict. Convolutions are lists of matrices, and everything else is a tensor.
"""

import numpy as np
import torch

from wavebench.toolkit.convolution import SHIFT


def load(path):
    """Return what `store` wrote, as tensors."""
    return {key: torch.tensor(part / 2**SHIFT).float() for key, part in np.load(path).items()}


def trainable(tensors, convolutions):
    """Return tensors as weights. Those named in ``convolutions`` are stacks of layers."""
    return {
        key: [layer.flatten(1).clone().requires_grad_() for layer in part]
        if key in convolutions
        else part.requires_grad_()
        for key, part in tensors.items()
    }


def descend(weights, losses, steps, rate):
    """Minimise with Muon for the convolutions, and Adam for the rest.

    ``losses`` yields the loss of each batch, and what it would be without the network.
    """
    large = [layer for part in weights.values() if isinstance(part, list) for layer in part]
    small = [part for part in weights.values() if not isinstance(part, list)]
    optimisers = [
        torch.optim.Muon(large, rate, weight_decay=0.02),
        torch.optim.Adam(small, rate / 10, betas=(0.9, 0.98)),
    ]

    def factor(step):
        return min((step + 1) / 100, 1 - step / steps)

    schedules = [torch.optim.lr_scheduler.LambdaLR(each, factor) for each in optimisers]
    sums = np.zeros(2)
    for step, (loss, plain) in zip(range(1, steps + 1), losses, strict=False):
        loss.backward()
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        sums += loss.item(), plain.item()
        if step % 1000 == 0:
            print(f"step {step}: {sums[0] / sums[1] - 1:+.2%}", flush=True)
            sums[:] = 0


def store(weights, path):
    """Write the weights as 16-bit whole numbers."""
    whole = {}
    for key, part in weights.items():
        values = torch.stack(part).unflatten(2, (-1, 3, 3)) if isinstance(part, list) else part
        whole[key] = (values.detach() * 2**SHIFT).round().clamp(-32767, 32767).short().numpy()
    np.savez_compressed(path, **whole)
