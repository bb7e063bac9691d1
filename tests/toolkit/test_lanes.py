"""Two frames at once: their order, their budget, and streams that do not depend on threads."""

import threading
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import offering, panning_clip, round_trip, round_trip_at_qp
from wavebench.api import Aim
from wavebench.toolkit import OnePassControl
from wavebench_plugins.tuned.prediction import SmoothPredictor
from wavebench_plugins.tuned.scheme import random_access, two_lanes

CLIP = panning_clip(64, 48, 21, "420")
TWO = {"base": "tuned-random-access", "scheme.gop": 8, "scheme.lanes": 2}


@given(st.integers(1, 140), st.sampled_from([1, 2, 4, 8, 16, 32, 64]))
def test_lanes_change_only_the_order(frames, gop):
    turns, done = list(two_lanes(frames, gop)), set()
    for turn in turns:
        assert done.issuperset(turn.references)
        done.add(turn.frame)
    plain = sorted((t.frame, t.references, t.layer) for t in random_access(frames, gop))
    assert sorted((t.frame, t.references, t.layer) for t in turns) == plain


def test_after_the_first_three_frames_none_waits_for_the_one_before():
    pairs = pairwise(list(two_lanes(97, 16))[3:])
    assert all(a.lane != b.lane and a.frame not in b.references for a, b in pairs)


@pytest.mark.parametrize(
    "code",
    [
        lambda: round_trip(CLIP, TWO, 0.4),
        lambda: round_trip(CLIP, {**TWO, "scheme.intra_period": 9, "scheme.preset": "slow"}, 0.2),
        lambda: round_trip_at_qp(CLIP, TWO),
    ],
)
def test_the_stream_does_not_depend_on_the_threads(monkeypatch, code):
    streams = set()
    for threads in "123":
        monkeypatch.setenv("WAVEBENCH_THREADS", threads)
        streams.add(code()[0].data)
    assert len(streams) == 1


@pytest.mark.parametrize("bpp", [0.03, 0.05, 0.1, 1.0])
def test_overlapping_frames_land_on_the_budget(bpp):
    budget = bpp * CLIP.format.pixels * len(CLIP) / 8
    assert 0.9 * budget <= len(round_trip(CLIP, TWO, bpp)[0].data) <= budget


@pytest.mark.parametrize("safe", [False, True])
def test_a_stage_runs_on_threads_only_if_its_own_class_says_that_it_may(monkeypatch, safe):
    threads = set()

    def predict_cells(self, *arguments):
        threads.add(threading.current_thread())
        return SmoothPredictor.predict_cells(self, *arguments)

    members = {"name": "mine", "predict_cells": predict_cells, "__module__": __name__}
    mine = type("Mine", (SmoothPredictor,), members | ({"thread_safe": True} if safe else {}))
    monkeypatch.setenv("WAVEBENCH_THREADS", "2")
    round_trip_at_qp(CLIP, {**TWO, "predictor": "mine"}, registry=offering(mine))
    assert (threads != {threading.current_thread()}) == safe


@pytest.mark.parametrize("overlap", [False, True])
def test_a_rate_control_knows_of_every_earlier_frame_unless_it_allows_an_overlap(overlap):
    lags = set()

    class Steady(OnePassControl):
        """Notes how many earlier frames it has not heard of."""

        name, takes_qp = "steady", True

        def aim(self, turn, progress):
            lags.add(progress.turns.index(turn) - len(progress.done))
            return Aim(12, overlap=overlap)

    round_trip_at_qp(CLIP, {**TWO, "rate_control": "steady"}, registry=offering(Steady))
    assert lags == set(range(6 if overlap else 1))
