"""Clips and shortcuts that many tests share."""

import subprocess
import sys
from fractions import Fraction
from types import ModuleType

import numpy as np
from scipy import ndimage

from wavebench import codec
from wavebench.api import hookimpl
from wavebench.registry import Registry
from wavebench.video import Format, MemoryClip


def texture(shape, seed=0, blur=1.2):
    """A smooth random picture from 16 to 235, as float32."""
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), blur)
    return (16 + 219 * (noise - noise.min()) / max(np.ptp(noise), 1e-9)).astype(np.float32)


def panning_clip(width=48, height=32, frames=3, chroma="mono", bit_depth=8, shift=(1, 2), seed=0):
    """A texture whose true motion into the previous frame is `shift`, as (dy, dx)."""
    format = Format(width, height, chroma, bit_depth, Fraction(30))
    margin = frames * max(map(abs, shift))
    size = (height + 2 * margin, width + 2 * margin)
    canvases = [texture(size, seed + p) * (1 << bit_depth - 8) for p in range(len(format.shapes))]

    def frame(index):
        y, x = margin + index * shift[0], margin + index * shift[1]
        return tuple(
            np.rint(canvas[y : y + height : sy, x : x + width : sx]).astype(format.dtype)
            for canvas, (sy, sx) in zip(canvases, format.subsamplings, strict=True)
        )

    return MemoryClip(format, [frame(index) for index in range(frames)])


def psnr(original, decoded, peak=255):
    error = np.mean((np.asarray(original, float) - decoded) ** 2)
    return 100.0 if error == 0 else float(10 * np.log10(peak**2 / error))


def mean_psnr(clip, frames, plane=0):
    pairs = zip(clip, frames, strict=True)
    return float(np.mean([psnr(a[plane], b[plane], clip.format.peak) for a, b in pairs]))


def round_trip(clip, spec, bpp=2.0, registry=None, uncounted=()):
    """Encode and decode, holding the decoder to the encoder. Returns (Encoded, frames)."""
    encoded = codec.encode(clip, codec.resolve(spec, registry), codec.Rate("bpp", bpp), uncounted)
    return encoded, list(
        codec.decode(encoded.data, registry, allow_commands=True, checksums=encoded.checksums)
    )


def round_trip_at_qp(clip, spec, qp=27, registry=None):
    encoded = codec.encode(clip, codec.resolve({**spec, "scheme.qp": qp}, registry), None)
    return encoded, list(codec.decode(encoded.data, registry, checksums=encoded.checksums))


def plain_layer(source, weights, bias, late=0):
    """The twin of `convolution.convolve`. Its sums wrap at 32 bits. ``late`` looks a row higher."""
    height, width, _ = source.shape
    padded = np.pad(source.astype(np.int64), ((1 + late, 1), (1, 1), (0, 0)))
    total = sum(
        padded[y : y + height, x : x + width] @ weights[:, :, y, x].T.astype(np.int64)
        for y, x in np.ndindex(3, 3)
    )
    return (total + bias + 1024).astype(np.int32) >> 11


def offering(*stages):
    """A registry with these classes besides the installed ones."""
    registry = Registry()
    for stage in stages:
        plugin = ModuleType(stage.name)
        setattr(plugin, f"wavebench_{stage.kind}s", hookimpl(lambda stage=stage: [stage]))
        registry.register(plugin, stage.name)
    return registry


def wavebench(*args, **options):
    """Run the command line in another process."""
    command = [sys.executable, "-m", "wavebench", *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)
