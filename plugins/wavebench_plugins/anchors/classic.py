"""FFmpeg's own encoders, with their rate-distortion tools on.

They reach a rate through the Lagrange multiplier, which unlike their quantiser has fine steps. A
level is 6 log2 of the quantiser that the multiplier suits.
"""

from typing import ClassVar

from wavebench.api import param
from wavebench.api.scheme import Chroma
from wavebench_plugins.anchors.base import Anchor
from wavebench_plugins.anchors.search import Scale

_LAMBDA_PER_QP = 118
"""FFmpeg's FF_QP2LAMBDA."""
_EXACT = {"flags": "+bitexact", "idct": "simple"}
"""These standards leave the inverse DCT open, so both sides must name the same one."""


class _LambdaAnchor(Anchor):
    scale = Scale(-6, 42, typical=16, halving=5, resolution=0.04)
    decoder_options: ClassVar[dict[str, str]] = _EXACT

    qp: int | None = param(None, "A fixed quantiser, in place of a rate.", ge=1, le=31)

    def needs_budget(self) -> bool:
        return self.qp is None

    def chosen(self, level: float) -> dict[str, float]:
        return {"qp": round(2 ** (level / 6), 3)}

    def multiplier(self, level: float | None) -> str:
        """Return lambda, in FFmpeg's units."""
        return str(round(_LAMBDA_PER_QP * (self.qp or 2 ** ((level or 0) / 6))))

    def common(self) -> dict[str, str]:
        """Return the options of all three."""
        # Without "experimental", FFmpeg puts an intra frame after every 600 at most.
        period = str(self.period or 1 << 30)
        return _EXACT | {"g": period, "strict": "experimental", "qmin": "1", "qdiff": "31"}


class _DctAnchor(_LambdaAnchor):
    ycbcr_chroma: Chroma = param("420", "The chroma format that RGB is coded in.", later=True)

    def options(self, level: float | None) -> dict[str, str]:
        options = self.common() | {"mbd": "rd", "trellis": "1", "cmp": "satd", "subcmp": "satd"}
        options |= {"lmin": self.multiplier(level), "lmax": self.multiplier(level)}
        options |= {"flags": "+bitexact+mv4", "bf": "0"}
        if self.qp is not None:
            return options | {"qmin": str(self.qp), "qmax": str(self.qp)}
        # Each macroblock then takes the quantiser that suits lambda best.
        bounds = {"mblmin": "1", "mblmax": "32767"}
        return options | bounds | {"mpv_flags": "+qp_rd"}


class H263Plus(_DctAnchor):
    """H.263+ by FFmpeg, with four vectors a macroblock and annexes D and S. It has no B frames."""

    name = "h263p"
    encoder, decoder = "h263p", "h263"
    reorders = False
    multiple = 4
    sides = (16, 2048, 1152)

    def options(self, level: float | None) -> dict[str, str]:
        # Annex I stays off: with a quantiser for each macroblock, FFmpeg's decoder drifts on it.
        return super().options(level) | {"umv": "1", "aiv": "1"}


class Mpeg4(_DctAnchor):
    """MPEG-4 Part 2 by FFmpeg, with quarter-pel motion, and two B frames for random access."""

    name = "mpeg4"
    encoder = decoder = "mpeg4"
    sides = (16, 8190, 8190)

    def options(self, level: float | None) -> dict[str, str]:
        tools = {"flags": "+bitexact+mv4+aic+qpel", "bf": "0" if self.delay == "low" else "2"}
        return super().options(level) | tools


class Snow(_LambdaAnchor):
    """Snow by FFmpeg: a 9/7 wavelet and overlapped quarter-pel blocks. It has no B frames."""

    name = "snow"
    encoder = decoder = "snow"
    reorders = False
    sides = (64, 16384, 16384)

    def options(self, level: float | None) -> dict[str, str]:
        bounds = {"mblmin": self.multiplier(level), "mblmax": self.multiplier(level)}
        tools = {"flags": "+bitexact+mv4+qpel", "cmp": "satd", "subcmp": "satd", "mbcmp": "sse"}
        return self.common() | bounds | tools
