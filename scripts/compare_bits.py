"""Show where the bits go in `tuned-random-access` and in SVT-AV1, at the same mean luma PSNR.

    python scripts/compare_bits.py CLIP.y4m ...

Bits are in hundredths of all that SVT-AV1 spends. Those of chroma are what a codec saves when the
clip's chroma is made grey. Each figure is a mean over the clips, at two qualities.
"""

import sys

import numpy as np

from wavebench import codec
from wavebench.api.packets import ByteReader
from wavebench.video import MemoryClip, SequenceSpec, open_sequence

ANCHOR = {
    "base": "svt-av1",
    "scheme.preset": 4,
    "scheme.delay": "random-access",
    "scheme.intra_period": 0,
}
CRFS = 35, 50
FRAME_HEADER, FRAME = 3, 6
"""Types of AV1's open bitstream units."""


def av1_sizes(stream):
    """Return each frame's bytes. A hidden frame arrives early, and the latest is shown first."""
    sizes, hidden = np.zeros(stream.frames), []
    for packet in stream.packets():
        reader = ByteReader(packet.texture)
        while reader.left:
            kind, unit = reader.take(1)[0] >> 3, reader.chunk()
            if kind == FRAME and not unit[0] & 0x10:
                hidden.append(len(unit))
            else:
                sizes[packet.frame] += len(unit) + (hidden.pop() if kind == FRAME_HEADER else 0)
    if hidden:
        raise SystemExit("a hidden frame was never shown")
    return sizes


def measure(clip, recipe):
    """Return each frame's bytes, and the PSNR of each of its planes."""
    data = codec.encode(clip, codec.resolve(recipe), None).data
    pairs = zip(clip, codec.decode(data), strict=True)
    errors = [[np.mean((a - 1.0 * b) ** 2) for a, b in zip(*pair, strict=True)] for pair in pairs]
    stream = codec.parse(data)
    sizes = av1_sizes(stream) if recipe["base"] == "svt-av1" else stream.bit_table.sum(axis=1) / 8
    return sizes, 10 * np.log10(255**2 / np.maximum(errors, 1e-9))


def matched(clip, psnr):
    """Return the tuned recipe that reaches a mean luma PSNR."""
    recipe = {"base": "tuned-random-access", "scheme.qp": 30.0}
    for _ in range(8):
        if abs(excess := measure(clip, recipe)[1][:, 0].mean() - psnr) < 0.03:
            break
        recipe["scheme.qp"] += excess / 0.6
    return recipe


def parts(clip, recipe):
    """Return the bytes and the PSNR of each part of a coded clip."""
    (sizes, psnr), frame = measure(clip, recipe), np.arange(len(clip))
    grey = MemoryClip(clip.format, [(y, 0 * u + 128, 0 * v + 128) for y, u, v in clip])
    luma = measure(grey, recipe)[0].sum()
    kinds = {
        "The intra frame": frame == 0,
        "Every eighth frame": (frame % 8 == 0) & (frame > 0),
        "Other even frames": (frame % 8 > 0) & (frame % 2 == 0),
        "Odd frames": frame % 2 == 1,
    }
    return {name: (sizes[kind].sum(), psnr[kind, 0].mean()) for name, kind in kinds.items()} | {
        "Luma and motion": (luma, psnr[:, 0].mean()),
        "Chroma": (sizes.sum() - luma, psnr[:, 1:].mean()),
    }


def main(*names):
    rows = {}
    for path in names:
        clip = open_sequence(SequenceSpec(path))
        if (clip.format.chroma, clip.format.bit_depth) != ("420", 8) or len(clip) < 9:
            raise SystemExit(f"{path} must be 8-bit 4:2:0, with nine frames or more")
        for crf in CRFS:
            theirs = parts(clip, {**ANCHOR, "scheme.crf": crf})
            ours = parts(clip, matched(clip, theirs["Luma and motion"][1]))
            unit = (theirs["Luma and motion"][0] + theirs["Chroma"][0]) / 100
            for name, (size, psnr) in theirs.items():
                row = size / unit, ours[name][0] / unit, ours[name][1] - psnr
                rows.setdefault(name, []).append(row)
    print("| Part | Bits of SVT-AV1 | Bits of ours | Our lead in dB |\n|---|---:|---:|---:|")
    for name, found in rows.items():
        print("| {} | {:.1f} | {:.1f} | {:+.2f} |".format(name, *np.mean(found, axis=0)))


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
