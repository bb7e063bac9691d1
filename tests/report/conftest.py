import io
import math

import pytest

from wavebench.report import analyse
from wavebench.report.exports.terminal import show
from wavebench.report.views import compose
from wavebench.results.record import Record, Source


@pytest.fixture
def curve():
    """Make points that gain 3 dB for each doubling of the rate, so 3 dB more is -50% BD-rate."""

    def make(method, gain=0.0, sequence="clip", rates=(0.125, 0.25, 0.5, 1.0), **changes):
        def record(rung, rate):
            psnr = 40 + gain + 3 * math.log2(rate)
            fields = {
                "target": {"bpp": rate},
                "rung": rung,
                "frames": 10,
                "bytes": int(rate * 12000),
                "bpp": rate,
                "kbps": rate * 288,
                "metrics": {"psnr_y": psnr},
                "bits": {"header": 100, "motion": 200, "texture": 700},
                "encode_seconds": 0.5,
                "decode_seconds": 0.1,
                "per_frame": {"psnr_y": [psnr - 1, psnr, psnr + 1]},
                "source": Source("0123456789abcdef", 120, 80, "mono", 8, 30.0),
                "recipe": {"scheme": {"name": "hybrid"}},
            }
            return Record(sequence, method, **fields | changes)

        return [record(rung, rate) for rung, rate in enumerate(rates)]

    return make


@pytest.fixture
def page():
    """Render runs as a terminal of some width would show them."""

    def render(runs, views=(), width=80, per_frame=False, **options):
        out = io.StringIO()
        show(compose(analyse(runs, **options), views, per_frame), out, width)
        return out.getvalue()

    return render
