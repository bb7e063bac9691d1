"""Writes the golden streams in tests/golden/streams, and the hashes of their decoded frames.

    python tests/golden_streams.py            write those that are missing
    python tests/golden_streams.py NAME...    write these again, before their first release

A released stream must decode to the same frames for good. If a golden stream no longer does, mend
the decoder, and offer the change as a new parameter or a new stage.
"""

import hashlib
import json
import sys
from functools import cache
from pathlib import Path

from wavebench import codec
from wavebench.errors import BudgetError, InputError
from wavebench.registry import default_registry
from wavebench.testing import Scene
from wavebench.testing.subject import Subject, Target

FOLDER = Path(__file__).parent / "golden" / "streams"
HASHES = FOLDER / "frames.json"

SCENE = Scene(53, 37, "420", frames=5)
"""Odd, so that every edge case of a block or a subband is in the stream."""
EVEN_SCENE = Scene(64, 64, "420", frames=5)
"""For outside encoders, some of which take nothing smaller."""

OPEN = {"estimator": {"name": "block", "precision": 4}, "predictor": "obmc"}
VARIANTS = {
    "hybrid-10-bit-444": ("spatial-obmc", Scene(35, 33, "444", 10)),
    "hybrid-16-bit-mono": ("rwmh-obmc-qpel", Scene(35, 33, "mono", 16)),
    "hybrid-5-3-filtered": (
        {"base": "spatial-block", "transform.wavelet": "5/3", "scheme.loop_filter": True},
        SCENE,
    ),
    "hybrid-db4-wide-search": (
        {"base": "spatial-block", "transform.wavelet": "db4", "estimator.search": 40},
        SCENE,
    ),
    "spiht-raw-bits": ({"base": "intra", "entropy_coder.arithmetic": False}, SCENE),
    "layered-block-obmc": ({"base": "tuned-random-access", **OPEN}, SCENE),
    "layered-foreign-motion-coder": (
        {"base": "tuned-random-access", **OPEN, "motion_coder": "h261"},
        SCENE,
    ),
    "layered-mesh": ({"base": "tuned-random-access", "estimator": "mesh"}, SCENE),
    "layered-challenged": (
        {"base": "tuned-low-delay", "predictor": "copy", "challenger": "smooth"},
        Scene(120, 88, "420", frames=3),
    ),
    "layered-intra-period": (
        {"base": "tuned-random-access", "scheme.intra_period": 2, "scheme.qp": 27},
        SCENE,
    ),
    "tuned-slow": ({"base": "tuned-random-access", "scheme.preset": "slow"}, Scene(99, 75, "420")),
    "tuned-medium": ("tuned-random-access", Scene(99, 75, "444", 10)),
    "tuned-fast": ({"base": "tuned-random-access", "scheme.preset": "fast"}, Scene(99, 75, "420")),
    "tuned-lanes": (
        {"base": "tuned-random-access", "scheme.preset": "slow", "scheme.gop": 8},
        Scene(53, 37, "420", frames=17),
    ),
    "tuned-regions": ("tuned-random-access", Scene(150, 100, "420", frames=6)),
    "still": ("tuned-intra", Scene(99, 75, "420", frames=1)),
    "hosted-post-filter": ({"base": "spiht3d", "post_filter": ["wiener", "wiener"]}, SCENE),
}


def builtins(kind):
    offers = default_registry().offers(kind)
    return [offer.item for offer in offers if offer.origin.startswith("wavebench:")]


@cache
def wanted():
    """Map a name to a recipe and a scene: each method, and each stage that no method uses."""
    streams = {method.name: (codec.resolve(method.name), SCENE) for method in builtins("method")}
    streams |= {name: (codec.resolve(spec), scene) for name, (spec, scene) in VARIANTS.items()}
    used = {type(stage) for recipe, _ in streams.values() for stage in recipe.running.values()}
    for kind in dict.fromkeys(codec.SLOT_KINDS.values()):
        for stage in builtins(kind):
            if not stage.portable:
                continue
            if not (stage in used or stage.runs_commands or getattr(stage, "redundant", 0) is True):
                recipe = Subject(Target(kind, stage.name), 0).recipes[-1]
                streams[f"{kind.replace('_', '-')}-{stage.name}"] = recipe, SCENE
    return {name: pair for name, pair in streams.items() if not pair[0].scheme.runs_commands}


def hashes():
    return json.loads(HASHES.read_text()) if HASHES.exists() else {}


def read(name):
    return (FOLDER / f"{name}.wvb").read_bytes()


def decoded_hash(name):
    """The SHA-256 of all samples of a golden stream, frame by frame, little-endian."""
    digest = hashlib.sha256()
    for frame in codec.decode(read(name)):
        for plane in frame:
            digest.update(plane.astype(plane.dtype.newbyteorder("<")).tobytes())
    return digest.hexdigest()


def encode(name):
    recipe, scene = wanted()[name]
    clip = (scene if recipe.scheme.keeps_budget else EVEN_SCENE).clip()
    rate = codec.Rate("bpp", 1.5) if recipe.scheme.needs_budget() else None
    try:
        return codec.encode(clip, recipe, rate).data
    except BudgetError:
        return codec.encode(clip, recipe, codec.Rate("bpp", 4)).data


def main(names):
    known = hashes()
    missing = [name for name in wanted() if name not in known]
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name in names or missing:
        if name not in wanted():
            raise InputError(f"no golden stream is called '{name}'")
        size = (FOLDER / f"{name}.wvb").write_bytes(encode(name))
        known[name] = decoded_hash(name)
        HASHES.write_text(json.dumps(known, indent=2, sort_keys=True) + "\n")
        print(f"{name}.wvb: {size} bytes")


if __name__ == "__main__":
    main(sys.argv[1:])
