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
    "suzie_qcif": "Susie on the telephone, at 176x144",
}
"""Each name, with what it shows. Its file is ``NAME.y4m`` on the mirror."""

SHA256 = {
    "akiyo_cif": "0f7a1f997930217d601ab324b1428859fdb599dde8d33772a24bfe2803a9b067",
    "coastguard_cif": "ae4052051ee9d77236ced5b231239dec97831c66faea3d7b70694e222ce00c43",
    "football_cif": "941d255821a877a4ed476cbeb8b9a2c0c6f72cfab86927afb5e355eb46a99956",
    "foreman_cif": "b0e3c35eff9fe1da91521a02eb9f0e3ef4bc5aec341ecef1567cd87f1711267b",
    "hall_monitor_cif": "d0d4d6ebd137378bb5a7448c04d0cb73c20458a91d41d0f00cb090bd84bedd93",
    "mobile_cif": "8b32924ea00ef3bd52f7ddafd3ceb55d2bb331610b59957c5c3cc9628f9e0d90",
}
"""Of Xiph's files, as other public projects record them."""


def mirror() -> str:
    """Return the address to download from: ``WAVEBENCH_MIRROR``, or Xiph's collection."""
    return (os.environ.get("WAVEBENCH_MIRROR") or DEFAULT_MIRROR).rstrip("/")


def cache_folder() -> Path:
    """Return the folder of downloads: ``WAVEBENCH_CACHE``, or one in the user's cache."""
    if folder := os.environ.get("WAVEBENCH_CACHE"):
        return Path(os.path.expanduser(folder))  # noqa: PTH111 - it never raises
    from platformdirs import user_cache_path

    return user_cache_path("wavebench") / "sequences"
