"""aomenc, VVenC, and the reference encoders VTM and HM, each with the options that it takes."""

import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import ClassVar, Literal

from wavebench.api import Format, Recipe, UnavailableError, param
from wavebench.api.scheme import Chroma
from wavebench_plugins.anchors.named import Named
from wavebench_plugins.anchors.programs import identity

_AV1_PROFILES = {"420": 0, "444": 1, "422": 2}
_VTM_DECODERS = ("DecoderAppStatic", "DecoderApp")


def _long_options(settings: Mapping[str, object]) -> list[str]:
    return [f"--{key}={value}" for key, value in settings.items()]


class Aomenc(Named):
    """AV1 by libaom's aomenc, at constant quality. Random access takes two passes."""

    name = "aomenc"
    usual_names: ClassVar = {"encoder": ("aomenc",), "decoder": ("aomdec",)}
    install = "Debian and Ubuntu have both in aom-tools, Homebrew in aom"
    multiple, deepest = 2, 12

    preset: int = param(4, "libaom's cpu-used: 0 is slowest and best.", ge=0, le=6)

    def arguments(self, program: str, coded: Format) -> list[str]:
        settings: dict[str, object] = {"width": "{width}", "height": "{height}"}
        settings |= {"fps": "{fps_num}/{fps_den}", "limit": "{frames}", "threads": 1}
        settings |= {"input-bit-depth": "{depth}", "bit-depth": "{depth}", "tune": "psnr"}
        settings |= {"cpu-used": self.preset, "end-usage": "q", "cq-level": "{qp}"}
        settings["profile"] = 2 if coded.bit_depth > 10 else _AV1_PROFILES[coded.chroma]
        if self.delay == "low" or self.intra_period == 1:
            settings |= {"passes": 1, "lag-in-frames": 0}
        keys = f"--kf-max-dist={self.intra_period}" if self.intra_period else "--disable-kf"
        flags = ["--good", "--obu", "--quiet", "--disable-warning-prompt", "--i{chroma}", keys]
        return [*flags, *_long_options(settings), "-o", "{stream}", "{input}"]

    def decoding(self, coded: Format) -> Sequence[str]:
        program = str(self.located("decoder"))
        return [program, "--rawvideo", "--output-bit-depth={depth}", "-o", "{output}", "{stream}"]


class Vvenc(Named):
    """H.266/VVC by VVenC, at a fixed QP and without its perceptual adaptation."""

    name = "vvenc"
    usual_names: ClassVar = {
        "encoder": ("vvencFFapp", "vvencapp"),
        "decoder": ("vvdecapp", *_VTM_DECODERS),
    }
    install = "Build VVenC and VVdeC from github.com/fraunhoferhhi, or: brew install vvenc vvdec"
    version_option = "--version"
    deepest, chromas = 10, ("420",)

    preset: Literal["faster", "fast", "medium", "slow", "slower"] = param(
        "medium", "Trades time for compression."
    )
    ycbcr_chroma: Chroma = param("420", "The chroma format that RGB is coded in.", later=True)

    def _structure(self) -> dict[str, object]:
        settings: dict[str, object] = {"IntraPeriod": self.intra_period or -1, "POC0IDR": 1}
        if self.intra_period == 1:
            return settings | {"GOPSize": 1, "LMCSUpdateCtrl": 1}
        if self.delay == "random-access":
            return settings | {"GOPSize": 16 if 0 < self.intra_period < 32 else 32}
        # What VVenC's low-delay configurations change, since it has no one switch for them.
        settings |= {"GOPSize": 8, "PicReordering": 0, "STA": 0, "MCTFFutureReference": 0}
        settings |= {"DecodingRefreshType": int(self.intra_period > 0), "IntraQPOffset": -1}
        return settings | {"NumRefPics": 0, "LMCSUpdateCtrl": 2, "LMCSOffset": 1}

    def arguments(self, program: str, coded: Format) -> list[str]:
        common = ["--preset", self.preset, "-i", "{input}", "-s", "{width}x{height}", "-t", "0"]
        common += ["--fps", "{fps_num}/{fps_den}", "-f", "{frames}", "-q", "{qp}"]
        settings = self._structure() | {"InternalBitDepth": 10, "TicksPerSecond": -1}
        if not Path(program).name.lower().startswith("vvencapp"):
            settings |= {"InputBitDepth": "{depth}", "PerceptQPA": 0}
            return [*common, "-b", "{stream}", *_long_options(settings)]
        # The simple program takes the full one's options only inside one of its own.
        expert = " ".join(f"{key.lower()}={value}" for key, value in settings.items())
        format = "yuv420" if coded.bit_depth == 8 else "yuv420_10"
        return [*common, "-o", "{stream}", "--format", format, "--qpa=0", "--additional", expert]

    def output_depth(self, coded: Format) -> int:
        return 10

    def decoding(self, coded: Format) -> Sequence[str]:
        program = str(self.located("decoder"))
        threads = ["-t", "1"] if Path(program).name.startswith("vvdec") else []
        return [program, "-b", "{stream}", "-o", "{output}", *threads]


class _Reference(Named):
    """A reference encoder, which takes its tools from the configurations that come with it."""

    deepest = 16

    configs: str | None = param(
        None, "The folder of its configurations, if no cfg lies above the encoder.", later=True
    )

    @abstractmethod
    def endings(self, coded: Format | None) -> Sequence[str]:
        """Return how the names of the configurations for a format end; with None, for any."""

    @abstractmethod
    def internal_depth(self, coded: Format) -> int:
        """Return the bit depth to code at."""

    def _configurations(self, coded: Format | None) -> list[Path]:
        program = self.located("encoder")
        folders = [above / "cfg" for above in Path(program).resolve().parents] if program else []
        structure = "lowdelay" if self.delay == "low" else "randomaccess"
        structure = "intra" if self.intra_period == 1 else structure
        names = [f"encoder_{structure}_{ending}.cfg" for ending in self.endings(coded)]
        for folder in [Path(self.configs).expanduser()] if self.configs else folders:
            if found := [folder / name for name in names if (folder / name).is_file()]:
                return found
        return []

    def _fits(self, configuration: Path) -> bool:
        return self.intra_period % _group_size(configuration) == 0

    def refusal(self, recipe: Recipe) -> str | None:
        if (found := self._configurations(None)) and not any(map(self._fits, found)):
            size = min(map(_group_size, found))
            return f"it codes groups of {size} frames, so the intra period must be a multiple"
        return None

    def programs(self) -> Mapping[str, str]:
        files = {path.name: identity(path) for path in self._configurations(None)}
        return {**super().programs(), **files}

    def arguments(self, program: str, coded: Format) -> list[str]:
        if not (found := self._configurations(coded)):
            raise UnavailableError(
                f"{self.name} found no encoder_*_{self.endings(coded)[0]}.cfg for this delay. "
                "Set scheme.configs to the cfg folder of its source"
            )
        settings: dict[str, object] = {"InputBitDepth": "{depth}", "InputChromaFormat": "{chroma}"}
        settings |= {"InternalBitDepth": self.internal_depth(coded)}
        # VTM's all-intra configuration would code only every eighth frame.
        settings |= {"IntraPeriod": self.intra_period or -1, "TemporalSubsampleRatio": 1}
        if self.intra_period > 1:  # With low delay too, a decoder must be able to start there.
            settings["DecodingRefreshType"] = 1
        return [
            *("-c", str(next(filter(self._fits, found), found[0]))),
            *("-i", "{input}", "-b", "{stream}", "-o", "{folder}/recon.yuv", "-q", "{qp}"),
            *("-wdt", "{width}", "-hgt", "{height}", "-fr", "{fps_whole}", "-f", "{frames}"),
            *_long_options(settings),
        ]

    def decoding(self, coded: Format) -> Sequence[str]:
        return [str(self.located("decoder")), "-b", "{stream}", "-o", "{output}", "-d", "{depth}"]


def _group_size(configuration: Path) -> int:
    found = re.search(rb"(?m)^GOPSize\s*:\s*([1-9]\d*)", configuration.read_bytes())
    return int(found[1]) if found else 1


class Vtm(_Reference):
    """H.266/VVC by the reference encoder, which codes 8-bit video at 10 bits."""

    name = "vtm"
    usual_names: ClassVar = {
        "encoder": ("EncoderAppStatic", "EncoderApp"),
        "decoder": _VTM_DECODERS,
    }
    install = "Build it from vcgit.hhi.fraunhofer.de/jvet/VVCSoftware_VTM"

    def endings(self, coded: Format | None) -> Sequence[str]:
        return "vtm", "vtm_gop16"

    def internal_depth(self, coded: Format) -> int:
        return max(coded.bit_depth, 10)


class Hm(_Reference):
    """H.265/HEVC by the reference encoder, in the least profile that holds the video."""

    name = "hm"
    usual_names: ClassVar = {
        "encoder": ("TAppEncoderStatic", "TAppEncoder"),
        "decoder": ("TAppDecoderStatic", "TAppDecoder"),
    }
    install = "Build it from vcgit.hhi.fraunhofer.de/jvet/HM"
    max_qp = 51

    qp: int | None = param(None, "A fixed quantiser, in place of a rate.", ge=0, le=51)

    def endings(self, coded: Format | None) -> Sequence[str]:
        profiles = "main", "main10", "main_rext"
        if coded is None:
            return profiles
        extended = coded.chroma != "420" or coded.bit_depth > 10
        return [profiles[2 if extended else coded.bit_depth > 8]]

    def internal_depth(self, coded: Format) -> int:
        return coded.bit_depth
