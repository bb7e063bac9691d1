"""Varied training material from a few clips: excerpts that are scaled, turned and inverted."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from wavebench.video import Format, SequenceSpec, open_sequence
from wavebench.video.writers import write_video

random = np.random.default_rng(0)


def leaves():
    """Return overlapping shapes of all sizes, which have the edges that small clips lack."""
    image = Image.new("YCbCr", (1024, 768))
    draw = ImageDraw.Draw(image)
    for size in np.sort(np.minimum(7 / random.random(9000) ** 0.6, 900))[::-1].tolist():
        x, y = random.integers(image.size).tolist()
        colour = tuple(random.normal(128, (50, 16, 16)).clip(0, 255).astype(int).tolist())
        if random.random() < 0.15:
            dx, dy = random.normal(0, 3 * size, 2)
            draw.line((x, y, x + dx, y + dy), colour, int(random.integers(1, 8)))
        else:
            draw.regular_polygon((x, y, size), int(random.choice([3, 4, 40])), x * y % 360, colour)
    return [np.asarray(band) for band in image.split()]


def excerpt(clips, count):
    """Return the format and the frames of a random piece of video, altered at random."""
    if count == 1 and random.random() < 0.15:
        frames, scale = [leaves()], random.uniform(0.25, 0.5)
    else:
        clip, stride = clips[random.integers(len(clips))], random.integers(1, 3)
        start = random.integers(len(clip) - stride * (count - 1))
        frames = [clip.frame(start + stride * index) for index in range(count)]
        scale = random.choice([1, 1, random.uniform(0.6, 1), random.uniform(1, 1.7)])
    chroma = "mono" if len(frames[0]) == 1 else "444" if scale < 0.85 else "420"
    height, width = (int(size * scale) // 2 * 2 for size in frames[0][0].shape)
    down, across, sign = random.choice([1, -1], 3)
    turned, gain = random.random() < 0.5, random.uniform(0.6, 1.1)
    top, left = 2 * random.integers(0, 1 + np.maximum([height - 320, width - 384], 8) // 2)

    def altered(samples, factor):
        size = width // factor, height // factor
        samples = np.asarray(Image.fromarray(samples).resize(size, Image.Resampling.LANCZOS))
        samples = samples[top // factor :, left // factor :][: 320 // factor, : 384 // factor]
        samples = 128 + sign * gain * (samples[::down, ::across] - 128.0)
        return np.rint(samples.T if turned else samples).clip(0, 255).astype(np.uint8, order="C")

    factors = [1, *[1 + (chroma == "420")] * 2]
    frames = [tuple(map(altered, frame, factors)) for frame in frames]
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
