"""Train a loop filter on the patches in data/, and write net.onnx: python train.py [STEPS]"""

import sys
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

STEPS, BATCH, WIDTH = int(sys.argv[1]) if sys.argv[1:] else 12000, 16, 24
INPUTS = "picture", "prediction", "step", "predicted"


class Net(nn.Module):
    """Works at half size and in units of the step, so one small model serves every rate."""

    def __init__(self):
        super().__init__()
        self.first = nn.Conv2d(2, WIDTH, 6, stride=2, padding=2, bias=False)
        self.bias = nn.Conv2d(2, WIDTH, 1)
        self.layers = nn.ModuleList(nn.Conv2d(WIDTH, WIDTH, 3, padding=1) for _ in range(3))
        self.last = nn.Conv2d(WIDTH, 4, 3, padding=1, bias=False)
        nn.init.zeros_(self.last.weight)

    def forward(self, picture, prediction, step, predicted):
        detail = picture - functional.avg_pool2d(picture, 5, 1, 2, count_include_pad=False)
        x = self.first(torch.cat([detail, 2 * (picture - prediction)], 1) * (2 / step))
        x = (x + self.bias(torch.cat([predicted, torch.log(10 * step)], 1))).clamp(-1, 1)
        for layer in self.layers:
            x = x + layer(x).relu()
        return picture + functional.pixel_shuffle(self.last(x), 2) * (step / 8)


def load(name):
    """Return one array of all shards, as (example, 1, rows, columns)."""
    parts = [np.load(shard)[name] for shard in sorted(Path("data").glob("*.npz"))]
    array = torch.from_numpy(np.concatenate(parts)).float()
    return array[:, None] if array.ndim > 1 else array[:, None, None, None]


torch.manual_seed(0)
torch.set_flush_denormal(True)
peak, predicted = load("peak"), load("predicted")
planes = torch.cat([load(name) for name in ("picture", "prediction", "original")], 1).div_(peak)
steps, odds = load("step") / peak, 4 - 3 * predicted.flatten()  # Intra frames are few, and matter.

net = Net().to(memory_format=torch.channels_last)
adam = torch.optim.Adam(net.parameters(), 0.004, betas=(0.9, 0.98), fused=True)
schedule = torch.optim.lr_scheduler.LambdaLR(adam, lambda n: min(20 * n, STEPS - n) / STEPS)
for number in range(STEPS):
    chosen = torch.multinomial(odds, BATCH, replacement=True)
    batch = planes[chosen].mT if number & 1 else planes[chosen]
    # A mirrored patch loses a sample at each end, to stay on the wavelet's grid.
    batch = batch.flip(2)[:, :, 1:-1] if number & 2 else batch
    batch = batch.flip(3)[..., 1:-1] if number & 4 else batch
    (picture, prediction, original), step = batch.split(1, 1), steps[chosen]
    filtered = net(picture, prediction, step, predicted[chosen])
    before, after = ((x - original).square().mean((2, 3), True) for x in (picture, filtered))
    loss = (after / (before + 0.02 * step**2)).mean()
    adam.zero_grad()
    loss.backward()
    adam.step()
    schedule.step()
    if number % 1000 == 0:
        print(f"step {number} of {STEPS}", flush=True)

example = torch.rand(1, 1, 48, 64), torch.rand(1, 1, 48, 64), steps[:1], predicted[:1]
size = {2: "rows", 3: "columns"}
exported = torch.onnx.export(
    net.eval(), example, input_names=INPUTS, dynamic_shapes=(size, size, None, None), verbose=False
)
exported.model.metadata_props["manifest"] = Path("data/manifest.json").read_text()
exported.save("net.onnx", external_data=False)
