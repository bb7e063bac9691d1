"""Draw each method's mean BD-rate against its encoding time.

    python scripts/plot_speed.py RESULTS ANCHOR PICTURE.png [IMPORT ...]

The time is the mean over a method's points, for each pixel of a frame. Imported methods were not
timed in the same run, so they are level lines.
"""

import json
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter
from matplotlib.transforms import Bbox

import wavebench


def bd_rates(sources, anchor):
    command = [sys.executable, "-m", "wavebench", "report", *sources, "--anchor", anchor]
    report = json.loads(subprocess.check_output([*command, "--format", "json"]))
    means = (mean for mean in report["means"] if mean["set"] is None)
    return {anchor: 0.0} | {mean["method"]: mean["rate_percent"] for mean in means}


def microseconds(rows):
    return 1e6 * np.mean([row["encode_seconds"] * row["bpp"] / (8 * row["bytes"]) for row in rows])


def label(axes, places):
    """Name each point on the first side where the name covers nothing else."""
    axes.figure.draw_without_rendering()
    taken = [Bbox([at - 5, at + 5]) for at in axes.transData.transform(list(places.values()))]
    for method, place in places.items():
        for offset, side in (((7, -3), "left"), ((0, 7), "center"), ((0, -15), "center")):
            text = axes.annotate(method, place, offset, textcoords="offset points", ha=side)
            if not text.get_window_extent().count_overlaps(taken) or offset[1] == -15:
                break
            text.remove()
        taken.append(text.get_window_extent())


def main(results, anchor, picture, *imports):
    rows = [row for row in wavebench.load_results(results) if row["sequence"] != row["set"]]
    figure, axes = plt.subplots(figsize=(6.4, 4), dpi=130, layout="constrained")
    places = {}
    for method, rate in bd_rates([results, *imports], anchor).items():
        if not (timed := [row for row in rows if row["method"] == method]):
            axes.axhline(rate, color="C1", linestyle="--", linewidth=1)
            axes.text(
                0.99, rate, method, transform=axes.get_yaxis_transform(), ha="right", va="bottom"
            )
            continue
        time = microseconds(timed)
        print(f"{method}: {rate:+.1f}%, {time:.2f} microseconds a pixel")
        axes.plot(time, rate, "oC0" if method.startswith("tuned") else "sC1")
        places[method] = time, rate
    axes.set_xlabel("Encoding time on one core (microseconds a pixel)")
    axes.set_ylabel(f"BD-rate against {anchor} (%)")
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.margins(0.22, 0.1)
    axes.grid(alpha=0.3)
    label(axes, places)
    figure.savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) >= 4 else sys.exit(__doc__)
