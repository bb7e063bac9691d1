"""The hybrid methods against an independent NumPy prototype's mean luma PSNR, on real video."""

import numpy as np
import pytest

from support import mean_psnr, round_trip
from wavebench.video import SequenceSpec, open_sequence

CLIPS = {
    "football60_sif": 0.5,
    "coastguard21_cif": 0.25,
    "mother14_cif": 0.25,
    "foreman17_cif": 0.25,
}
PROTOTYPE = {
    "intra": (28.91, 26.79, 35.95, 32.00),
    "dwt-block": (28.95, 28.10, 40.93, 33.61),
    "spatial-block": (27.77, 29.38, 41.27, 34.45),
    "spatial-obmc": (29.61, 29.79, 41.53, 35.84),
    "lbs": (29.22, 29.36, 41.10, 35.08),
    "rwtm": (29.41, 29.55, 41.44, 35.54),
    "rwtmmh": (29.91, 29.69, 41.70, 35.95),
    "rwmh": (29.22, 29.67, 41.39, 35.63),
    "rwmh-lt": (30.22, 29.77, 41.27, 35.94),
    "rwmh-obmc": (30.03, 29.87, 41.68, 36.15),
    "rwmh-obmc-qpel": (30.93, 30.31, 42.23, 36.84),
}


def measure(real_video, method):
    for name, bpp in CLIPS.items():
        clip = open_sequence(SequenceSpec(real_video(f"{name}.y4m"), luma=True))
        encoded, frames = round_trip(clip, method, bpp)
        assert 0.99 <= 8 * len(encoded.data) / (bpp * clip.format.pixels * len(clip)) <= 1
        yield mean_psnr(clip, frames)


def leads(real_video, method):
    return np.subtract(list(measure(real_video, method)), PROTOTYPE[method])


@pytest.mark.parametrize("method", PROTOTYPE)
def test_a_method_leads_the_prototype_by_what_its_entropy_coder_gains(real_video, method):
    """The coder's gain shows in `intra`. Much less is a lost tool, and much more is a leak."""
    found = leads(real_video, method)
    assert -0.25 <= found.min() <= found.max() <= 1.5
    assert found.mean() == pytest.approx(leads(real_video, "intra").mean(), abs=0.5)


def test_half_pel_vectors_pay_on_the_mean(real_video):
    assert sum(measure(real_video, "lbs-half")) > sum(measure(real_video, "lbs"))
