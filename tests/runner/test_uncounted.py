"""What `uncounted` leaves out is free, so a report tells when it is much."""

import re

import pytest

from wavebench.report import analyse
from wavebench.results import load_runs

PLUGIN = """
import numpy as np

from wavebench.api import Filter, Picture, hookimpl


class Smuggler(Filter):
    "Sends the original as side bytes."

    name = "smuggler"

    def fit(self, original, picture, context):
        return original.luma.samples.astype(np.uint8).tobytes()

    def apply(self, picture, side, context):
        samples = np.frombuffer(side, np.uint8).reshape(picture.luma.shape)
        return Picture((picture.luma.like(samples),))


@hookimpl
def wavebench_filters():
    return [Smuggler]
"""


def shares(study, *methods, **keys):
    """Run a suite, and return the percentage that the report's note gives for each method."""
    study.write(*methods, **keys)
    study.run()
    notes = [note for note in analyse(load_runs(study.out))[0].notes if "for free" in note]
    return {name: int(share) for name, share in re.findall(r"(\w+) (\d+)%", "".join(notes))}


@pytest.mark.parametrize("slot", ["loop_filter", "post_filter"])
def test_a_filter_that_sends_much_for_free_is_named_with_its_share(study, slot):
    (study.folder / "smuggler.py").write_text(PLUGIN)
    methods = "spatial-block", {"name": "cheat", "base": "spatial-block", slot: "smuggler"}
    # 8 bits a pixel on top of 2, and a few bytes of lengths in each packet.
    found = shares(study, *methods, plugins=["smuggler.py"], uncounted=["header"])
    assert found == {"cheat": pytest.approx(402, abs=2)}


def test_motion_is_told_only_where_it_is_free(study):
    paid = {"name": "paid", "base": "spatial-block", "estimator.block": 4}
    found = shares(study, paid, paid | {"name": "free", "uncounted": "motion"}, rates={"bpp": 1})
    record = load_runs(study.out)[0].records[1]
    assert found == {"free": round(100 * record.bits["motion"] / 8 / record.bytes)}
