import math

import numpy as np
import pytest
from scipy import ndimage
from skimage.metrics import peak_signal_noise_ratio, structural_similarity
from skimage.transform import downscale_local_mean

from support import panning_clip
from wavebench.video import Format, SequenceSpec, open_sequence
from wavebench_plugins.metrics import vmaf
from wavebench_plugins.metrics.psnr import Psnr
from wavebench_plugins.metrics.ssim import MultiScaleSsim, Ssim, similarity

METRICS = [Psnr, Ssim, MultiScaleSsim, vmaf.Vmaf]
WANG = {"gaussian_weights": True, "use_sample_covariance": False}


def score(metric, format, originals, decoded):
    meter = metric().start(format)
    for pair in zip(originals, decoded, strict=True):
        meter.add(*pair)
    return meter.finish()


def coarse(clip):
    """Keep the top three bits of each sample."""
    shift = clip.format.bit_depth - 3
    return [tuple((p >> shift << shift) + (1 << shift - 1) for p in frame) for frame in clip]


def test_mean_and_global_psnr_differ():
    originals = [(np.full((4, 4), 100, np.uint8),)] * 2
    decoded = [(np.full((4, 4), value, np.uint8),) for value in (101, 90)]
    scores = score(Psnr, Format(4, 4), originals, decoded)
    assert scores.figures == pytest.approx({"psnr_y": 38.13, "psnr_y_global": 31.10}, abs=0.005)
    assert scores.per_frame["psnr_y"] == pytest.approx([48.13, 28.13], abs=0.005)


@pytest.mark.parametrize("depth", [8, 10, 12, 16])
def test_psnr_agrees_with_scikit_image_at_every_depth(depth):
    clip = panning_clip(19, 19, 1, "420", depth)
    figures = score(Psnr, clip.format, clip, coarse(clip)).figures
    pairs = zip(clip.frame(0), coarse(clip)[0], strict=True)
    y, u, v = (peak_signal_noise_ratio(a, b, data_range=2**depth - 1) for a, b in pairs)
    expected = {"psnr_y": y, "psnr_u": u, "psnr_v": v, "psnr_yuv": (6 * y + u + v) / 8}
    assert figures == pytest.approx(expected | {"psnr_y_global": y})


def test_the_largest_errors_do_not_overflow():
    black, white = [(np.zeros((300, 300), np.uint16),)], [(np.full((300, 300), 65535, np.uint16),)]
    for pair in ((black, white), (white, black)):
        assert score(Psnr, Format(300, 300, "mono", 16), *pair).figures["psnr_y"] == 0


@pytest.mark.parametrize(("size", "depth"), [((64, 48), 8), ((11, 37), 10), ((45, 23), 16)])
def test_ssim_agrees_with_scikit_image(size, depth):
    clip = panning_clip(*size, 1, "mono", depth)
    x, y = clip.frame(0)[0], coarse(clip)[0][0]
    expected = structural_similarity(x, y, data_range=2**depth - 1, **WANG)
    assert score(Ssim, clip.format, clip, coarse(clip)).figures == {"ssim": pytest.approx(expected)}


def test_ms_ssim_agrees_with_scikit_image_scale_by_scale():
    clip = open_sequence(SequenceSpec("demo", frames=1))
    x, y, expected = clip.frame(0)[0], coarse(clip)[0][0], 1
    for scale, weight in enumerate([0.0448, 0.2856, 0.3001, 0.2363, 0.1333]):
        a, b = (downscale_local_mean(plane.astype(float), 2**scale) for plane in (x, y))
        # A huge K1 makes the luminance term 1, which leaves contrast and structure.
        k1 = 0.01 if scale == 4 else 1e6
        expected *= structural_similarity(a, b, data_range=255, K1=k1, **WANG) ** weight
    figures = score(MultiScaleSsim, clip.format, clip, coarse(clip)).figures
    assert figures == {"ms_ssim": pytest.approx(expected)}


def test_a_window_that_shrinks_agrees_with_its_plain_twin():
    x, y = np.random.default_rng(0).uniform(0, 255, (2, 7, 20))

    def mean(plane):
        return ndimage.gaussian_filter(plane, 1.5 * 7 / 11, radius=3)[3:-3, 3:-3]

    spread = mean(x * x) - mean(x) ** 2 + mean(y * y) - mean(y) ** 2
    structure = (2 * (mean(x * y) - mean(x) * mean(y)) + 7.65**2) / (spread + 7.65**2)
    assert similarity(x, y, 255)[1] == pytest.approx(structure.mean())


def test_vmaf_agrees_with_the_ffmpeg_program():
    clip = open_sequence(SequenceSpec("demo", frames=3))
    scores = score(vmaf.Vmaf, clip.format, clip, coarse(clip))
    # From: ffmpeg -i coarse.y4m -i demo.y4m -lavfi libvmaf=log_path=log.xml -f null -  (9.0.2)
    assert scores.per_frame["vmaf"] == pytest.approx([77.2453, 85.4726, 84.7367], abs=0.01)
    for depth in (9, 10, 16):
        deep = [
            [(frame[0].astype(np.uint16) << depth - 8,) for frame in frames]
            for frames in (clip, coarse(clip))
        ]
        figures = score(vmaf.Vmaf, Format(256, 192, "mono", depth), *deep).figures
        assert figures == pytest.approx(scores.figures, abs=0.05)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("size", [(1, 1), (19, 19), (33, 35)])
def test_black_identical_and_opposite_frames_give_finite_figures(metric, size):
    format = Format(*size)
    black, busy = (np.zeros(size[::-1], np.uint8),), panning_clip(*size, 1).frame(0)
    same = score(metric, format, [black, busy], [black, busy]).figures
    opposite = score(metric, format, [black, busy], [(~black[0],), (~busy[0],)]).figures
    assert bool(same) == (metric is not vmaf.Vmaf or size[0] > 32)
    for name, value in same.items():
        assert math.isfinite(opposite[name])
        assert opposite[name] < value
        assert name == "vmaf" or value == pytest.approx(100 if metric is Psnr else 1)


def test_vmaf_says_what_is_missing(monkeypatch):
    assert vmaf.Vmaf().missing() is None
    monkeypatch.setattr(vmaf, "find_spec", lambda _: None)
    assert "wavebench[anchors]" in vmaf.Vmaf().missing()
