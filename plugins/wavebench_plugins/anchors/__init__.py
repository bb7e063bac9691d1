"""Standard encoders as anchors: through PyAV or Pillow, or as programs.

docs/anchors.md lists their settings.
"""

from wavebench.api import Method, Scheme, hookimpl
from wavebench_plugins.anchors.classic import H263Plus, Mpeg4, Snow
from wavebench_plugins.anchors.images import Avif, Jpeg, Jpeg2000File, Webp
from wavebench_plugins.anchors.modern import X264, X265, SvtAv1, Vp9
from wavebench_plugins.anchors.standard import Aomenc, Hm, Vtm, Vvenc

_STANDARDS: dict[type[Scheme], tuple[str, str]] = {
    X264: ("H.264/AVC by x264", "ITU-T H.264"),
    X265: ("H.265/HEVC by x265", "ITU-T H.265"),
    SvtAv1: ("AV1 by SVT-AV1", "AV1 Bitstream & Decoding Process Specification"),
    Vp9: ("VP9 by libvpx", "VP9 Bitstream & Decoding Process Specification"),
    H263Plus: ("H.263+ by FFmpeg", "ITU-T H.263 (1998)"),
    Mpeg4: ("MPEG-4 Part 2 by FFmpeg", "ISO/IEC 14496-2"),
    Snow: ("Snow, FFmpeg's wavelet codec with overlapped blocks", "FFmpeg, doc/snow.txt"),
    Vvenc: ("H.266/VVC by the program VVenC", "ITU-T H.266"),
    Vtm: ("H.266/VVC by the reference program VTM", "ITU-T H.266"),
    Hm: ("H.265/HEVC by the reference program HM", "ITU-T H.265"),
    Aomenc: ("AV1 by the program aomenc", "AV1 Bitstream & Decoding Process Specification"),
    Jpeg: ("JPEG by Pillow", "ITU-T T.81"),
    Jpeg2000File: ("JPEG 2000 files by Pillow", "ITU-T T.800"),
    Webp: ("WebP by Pillow", "RFC 9649"),
    Avif: ("AVIF by Pillow", "AV1 Image File Format"),
}


@hookimpl
def wavebench_schemes() -> list[type[Scheme]]:
    return list(_STANDARDS)


@hookimpl
def wavebench_methods() -> list[Method]:
    return [
        Method(
            scheme.name, f"Anchor: {summary}", {"scheme": scheme.name}, citation, scheme.gives_way
        )
        for scheme, (summary, citation) in _STANDARDS.items()
    ]
