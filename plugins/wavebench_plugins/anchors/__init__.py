"""Standard encoders as anchors, through PyAV. docs/anchors.md lists their settings."""

from wavebench.api import Method, Scheme, hookimpl
from wavebench_plugins.anchors.classic import H263Plus, Mpeg4, Snow
from wavebench_plugins.anchors.modern import X264, X265, SvtAv1, Vp9

_STANDARDS: dict[type[Scheme], tuple[str, str]] = {
    X264: ("H.264/AVC by x264", "ITU-T H.264"),
    X265: ("H.265/HEVC by x265", "ITU-T H.265"),
    SvtAv1: ("AV1 by SVT-AV1", "AV1 Bitstream & Decoding Process Specification"),
    Vp9: ("VP9 by libvpx", "VP9 Bitstream & Decoding Process Specification"),
    H263Plus: ("H.263+ by FFmpeg", "ITU-T H.263 (1998)"),
    Mpeg4: ("MPEG-4 Part 2 by FFmpeg", "ISO/IEC 14496-2"),
    Snow: ("Snow, FFmpeg's wavelet codec with overlapped blocks", "FFmpeg, doc/snow.txt"),
}


@hookimpl
def wavebench_schemes() -> list[type[Scheme]]:
    return list(_STANDARDS)


@hookimpl
def wavebench_methods() -> list[Method]:
    return [
        Method(scheme.name, f"Anchor: {summary}", {"scheme": scheme.name}, citation)
        for scheme, (summary, citation) in _STANDARDS.items()
    ]
