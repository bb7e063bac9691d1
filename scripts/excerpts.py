"""Varied training material from a few clips: excerpts that are scaled, turned and recoloured."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from wavebench.video import Format, SequenceSpec, open_sequence
from wavebench.video.writers import write_video

random = np.random.default_rng(0)


def surface(clips, side):
    """Return a square of luma around 0: shaded, and plain, striped, chequered or from a clip."""
    y, x = np.indices((side, side)) - side / 2
    luma = random.normal(0, 0.1) * x + random.normal(0, 0.1) * y
    kind = random.choice(["plain", "striped", "chequered", "filmed"], p=[0.3, 0.2, 0.1, 0.4])
    if kind == "filmed":
        samples = clips[random.integers(len(clips))].frame(0)[0]
        matrix = random.normal(0, 0.25, (2, 2)) + np.eye(2) * random.uniform(0.3, 0.8)
        where = random.integers(samples.shape)
        found = ndimage.affine_transform(samples - 128.0, matrix, where, luma.shape, mode="mirror")
        return luma + found * random.uniform(0.4, 1)
    angle = random.choice([random.uniform(0, np.pi), 0, np.pi / 2]) + random.normal(0, 0.08)
    for turn in (angle, angle + np.pi / 2)[: ["plain", "striped", "chequered"].index(kind)]:
        along = x * np.cos(turn) + y * np.sin(turn) + random.normal(0, 4e-4) * x * y
        wave = np.sin(along * random.uniform(0.08, 0.9)) + random.normal(0, 0.5)
        luma += np.tanh(random.uniform(1, 5) * wave) * random.uniform(3, 30)
    return luma + random.normal(0, random.uniform(0, 6), luma.shape)


def leaves(clips):
    """Return overlapping shapes of all sizes, with the edges and patterns that small clips lack."""
    image = Image.new("YCbCr", (1024, 768), (128, 128, 128))
    for size in np.sort(np.minimum(14 / random.random(120) ** 0.8, 330).astype(int))[::-1].tolist():
        draw = ImageDraw.Draw(mask := Image.new("L", (2 * size, 2 * size)))
        if random.random() < 0.2:
            ends = random.integers(0, 2 * size, 6).tolist()
            draw.line(ends, 255, int(random.integers(1, 9)))
        else:
            corners, turn = (
                int(random.choice([3, 4, 4, 40])),
                random.integers(90) * random.integers(2),
            )
            draw.regular_polygon((size, size, size), corners, int(turn), 255)
        tint = np.r_[1, random.normal(0, 0.12, 2)]
        colours = surface(clips, 2 * size)[..., None] * tint + random.normal(128, (45, 14, 14))
        leaf = Image.frombytes("YCbCr", mask.size, whole(colours).tobytes())
        image.paste(leaf, tuple((random.integers(image.size) - size).tolist()), mask)
    return [np.asarray(band) for band in image.split()]


def whole(samples):
    return np.rint(samples).clip(0, 255).astype(np.uint8, order="C")


def rotated(samples, angle):
    return whole(ndimage.rotate(samples, angle, reshape=False, output=float, mode="mirror"))


def excerpt(clips, count):
    """Return the format and the frames of a random piece of video, altered at random."""
    if count == 1 and random.random() < 0.25:
        frames, scale = [leaves(clips)], random.uniform(0.33, 0.6)
    else:
        clip = clips[random.integers(len(clips))]
        stride = random.integers(1, 2 + (len(clip) > 2 * (count - 1)))
        start = random.integers(len(clip) - stride * (count - 1))
        frames = [clip.frame(start + stride * index) for index in range(count)]
        scale = random.choice([1, 1, random.uniform(0.55, 1), random.uniform(1, 1.7)])
        if random.random() < 0.4:
            angle = random.uniform(-45, 45)
            frames = [[rotated(plane, angle) for plane in frame] for frame in frames]
    if len(frames[0]) == 3:
        angle, gain = random.uniform(0, 2 * np.pi), random.uniform(0.7, 1.6)
        hue = gain * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        mixed = (np.tensordot(hue, np.stack(frame[1:]) - 128.0, 1) + 128 for frame in frames)
        frames = [[f[0], *whole(m)] for f, m in zip(frames, mixed, strict=True)]
    chroma = "mono" if len(frames[0]) == 1 else "444" if scale < 0.85 else "420"
    height, width = (int(size * scale) // 2 * 2 for size in frames[0][0].shape)
    down, across, sign = random.choice([1, -1], 3)
    turned, gain = random.random() < 0.5, random.uniform(0.6, 1.1)
    top, left = 2 * random.integers(0, 1 + np.maximum([height - 320, width - 384], 8) // 2)
    # Some excerpts zoom and pan: each edge moves in or out by a share of the picture.
    edges = random.normal(0, 0.003, 4) * (count > 1 and random.random() < 0.35)
    insets = np.outer(np.arange(count), edges)
    insets -= insets.min(axis=0)

    def altered(samples, factor, inset):
        size, box = (width // factor, height // factor), np.r_[inset[:2], 1 - inset[2:]]
        box = tuple(box * np.tile(samples.shape[::-1], 2))
        samples = np.asarray(Image.fromarray(samples).resize(size, Image.Resampling.LANCZOS, box))
        samples = samples[top // factor :, left // factor :][: 320 // factor, : 384 // factor]
        samples = 128 + sign * gain * (samples[::down, ::across] - 128.0)
        return whole(samples.T if turned else samples)

    factors = [1, *[1 + (chroma == "420")] * 2]
    frames = [tuple(map(altered, f, factors, [i] * 3)) for f, i in zip(frames, insets, strict=True)]
    return Format(*frames[0][0].shape[::-1], chroma), frames


def coded_excerpts(names, count, runs, settings, folder):
    """Write excerpts, and return their formats and a suite that codes each at a QP of its own.

    ``runs`` lists methods with the length of an excerpt, and ``settings()`` completes a recipe.
    """
    clips = [open_sequence(SequenceSpec(name)) for name in names]
    formats, suite = {}, {"sequences": [], "methods": []}
    for name in map("excerpt{}".format, range(count)):
        method, length = runs[random.integers(len(runs))]
        formats[name], frames = excerpt(clips, length)
        write_video(path := Path(folder, f"{name}.y4m"), formats[name], frames, length)
        recipe = {"name": name, "base": method, "sequences": [name], "pre_filter": None}
        recipe["scheme.qp"] = random.uniform(17, 42) - 3 * (length > 1)
        suite["sequences"].append({"path": str(path)})
        suite["methods"].append(recipe | settings())
    return formats, suite
