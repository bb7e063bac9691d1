"""What a scheme gets of an RGB clip, and which of a clip's tags a stream keeps."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from wavebench.api import Format, Scheme
from wavebench.errors import InputError
from wavebench.video import SequenceSpec
from wavebench.video.colour import colour_of, describe_colour
from wavebench.video.sequence import holds_rgb

_CONVERSION = ("ycbcr_chroma", "ycbcr_matrix", "ycbcr_range")


def sets_conversion(scheme: Scheme) -> bool:
    """Tell whether a recipe asks for another conversion from RGB than its scheme's own."""
    fields = type(scheme).model_fields
    return any(getattr(scheme, name) != fields[name].default for name in _CONVERSION)


def spec_for(scheme: Scheme, spec: SequenceSpec) -> SequenceSpec:
    """Ask for a sequence's RGB as it is, if a scheme has its own way with RGB."""
    own_way = scheme.codes_rgb or sets_conversion(scheme)
    return replace(spec, rgb=True) if own_way and not spec.luma and holds_rgb(spec) else spec


def coded_format(format: Format, scheme: Scheme) -> Format:
    """Return the format in which a scheme codes a clip: RGB becomes YCbCr, unless it codes RGB."""
    if not format.is_rgb or scheme.codes_rgb:
        return format
    return format.as_ycbcr(scheme.ycbcr_chroma, scheme.ycbcr_matrix, scheme.ycbcr_range)


def describe_conversions(schemes: Mapping[str, Scheme]) -> Iterator[str]:
    """Say how RGB reaches the methods that code YCbCr, given each method's scheme by name."""
    methods = defaultdict[str, list[str]](list)
    for name, scheme in schemes.items():
        if not (coded := coded_format(Format(1, 1).as_rgb(), scheme)).is_rgb:
            methods[f"{':'.join(coded.chroma)} ({describe_colour(coded)})"].append(name)
    for conversion, names in methods.items():
        yield f"RGB is converted to YCbCr {conversion} and back for {', '.join(names)}"


def check_conversion(format: Format, scheme: Scheme) -> None:
    """Refuse settings for a conversion that will not take place."""
    if sets_conversion(scheme) and (scheme.codes_rgb or not format.is_rgb):
        cause = (
            f"the {scheme.name} scheme codes RGB itself. Leave them out"
            if scheme.codes_rgb
            else "this clip is not read as RGB. Set planes: rgb, or leave them out"
        )
        raise InputError(f"the scheme's ycbcr_ parameters say how RGB is converted, but {cause}")


def stream_format(format: Format, tagged: bool) -> Format:
    """Return a format with the tags worth their bytes: those that a player would not assume."""
    plain = replace(format, matrix=None, range=None, aspect=None)
    if not tagged:
        return plain
    usual = format.chroma == "mono" or format.matrix == colour_of(plain)[0]
    return replace(
        plain,
        matrix=None if usual else format.matrix,
        range="full" if format.range == "full" else None,
        aspect=None if format.aspect == 1 else format.aspect,
    )
