"""The sequences that ``wavebench fetch`` knows, and where it keeps them."""

import os
from pathlib import Path

DEFAULT_MIRROR = "https://media.xiph.org/video/derf/y4m"

CATALOGUE = {
    "akiyo_cif": "A newsreader before a still background",
    "coastguard_cif": "Boats on rippling water, with a pan",
    "football_cif": "Fast, irregular motion",
    "football_sif": "Fast, irregular motion, at 352x240",
    "foreman_cif": "A talking head, a shaking camera, then a pan",
    "garden_sif": "A flower garden passing a tree, with parallax",
    "hall_monitor_cif": "Two people in a corridor; fixed camera",
    "hall_objects_qcif": "Two people in a corridor, at 176x144",
    "mobile_cif": "A toy train and a calendar; fine, saturated detail",
    "mother_daughter_cif": "Two talking heads; little motion",
    "news_cif": "Two newsreaders before a screen with dancers",
}
"""Each name, with what it shows. Its file is ``NAME.y4m`` on the mirror."""


def mirror() -> str:
    """Return the address to download from: ``WAVEBENCH_MIRROR``, or Xiph's collection."""
    return (os.environ.get("WAVEBENCH_MIRROR") or DEFAULT_MIRROR).rstrip("/")


def cache_folder() -> Path:
    """Return the folder of downloads: ``WAVEBENCH_CACHE``, or one in the user's cache."""
    if folder := os.environ.get("WAVEBENCH_CACHE"):
        return Path(os.path.expanduser(folder))  # noqa: PTH111 - it never raises
    from platformdirs import user_cache_path

    return user_cache_path("wavebench") / "sequences"
