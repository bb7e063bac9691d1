"""Plays VVenC, VTM or HM, or their decoders, by the name that it is called by.

It takes the options that the real program's source declares, and refuses what that refuses. Its
stream is a line of JSON with the settings, and then the samples, quantised by the QP and zipped.
"""

import json
import re
import sys
import zlib
from array import array
from pathlib import Path

VERSION = "1.2"
NAME = Path(sys.argv[0]).name
SHORT = {"-i": "InputFile", "-q": "QP", "-f": "FramesToBeEncoded"}
REFERENCE = SHORT | {"-b": "BitstreamFile", "-o": "ReconFile", "-c": "c", "-fr": "FrameRate"}
REFERENCE |= {"-wdt": "SourceWidth", "-hgt": "SourceHeight"}
VVENC = SHORT | {"-s": "Size", "-t": "Threads", "--preset": "preset", "--fps": "fps"}
FULL = VVENC | {"-b": "BitstreamFile"}
SIMPLE = VVENC | {"-o": "BitstreamFile", "--format": "format", "--additional": "additional"}
BOTH = "InputBitDepth InternalBitDepth IntraPeriod DecodingRefreshType"
REFERENCE_LONG = f"{BOTH} InputChromaFormat TemporalSubsampleRatio SAO".split()
VVENC_LONG = f"{BOTH} GOPSize PicReordering POC0IDR STA MCTFFutureReference".split()
VVENC_LONG += ["IntraQPOffset", "NumRefPics", "LMCSUpdateCtrl", "LMCSOffset", "TicksPerSecond"]


def confirm(condition, message):
    if not condition:
        sys.exit(f"Error: {message}")


def parse(short, long):
    settings, words = {}, iter(sys.argv[1:])
    for word in words:
        key, _, value = word.removeprefix("--").partition("=")
        confirm(word in short or key in long, f"Unknown option {word}")
        settings[short.get(word, key)] = next(words) if word in short else value
        if word == "-c":
            settings |= re.findall(r"(?m)^(\w+)\s*:\s*(\S+)", Path(settings["c"]).read_text())
    return settings


def reference_settings():
    settings = parse(REFERENCE, REFERENCE_LONG)
    confirm(settings["FrameRate"].isdigit(), "Frame rate is a whole number")
    confirm(int(settings["SourceWidth"]) % 8 == 0, "width must be a multiple of the minimum CU")
    period = int(settings["IntraPeriod"])
    confirm(period == -1 or period % int(settings["GOPSize"]) == 0, "Intra period")
    confirm(settings.get("TemporalSubsampleRatio", "1") == "1", "frames would be left out")
    depth, chroma = int(settings["InternalBitDepth"]), settings["InputChromaFormat"]
    most = {"main": 8, "main10": 10}.get(settings["Profile"])
    confirm(most is None or (depth <= most and chroma == "420"), "not in this profile")
    return settings


def vvenc_settings():
    if NAME == "vvencapp":
        settings = parse(SIMPLE, ["qpa"])
        spelt = {key.lower(): key for key in VVENC_LONG}
        settings |= {spelt[k]: v for k, v in re.findall(r"(\w+)=(\S+)", settings["additional"])}
        settings["InputBitDepth"] = {"yuv420": "8", "yuv420_10": "10"}[settings["format"]]
        settings["PerceptQPA"] = settings["qpa"]
    else:
        settings = parse(FULL, [*VVENC_LONG, "PerceptQPA"])
    confirm(re.fullmatch(r"\d+/\d+", settings["fps"]), "fps is a fraction")
    confirm(settings["IntraPeriod"] != "0", "intra period must not be equal 0")
    confirm((settings["GOPSize"] == "8") == (settings.get("PicReordering") == "0"), "GOP size")
    return settings


def samples(data, depth):
    return array("B" if depth == 8 else "H", data)


def encode():
    settings = vvenc_settings() if NAME.startswith("vvenc") else reference_settings()
    given, internal = int(settings["InputBitDepth"]), int(settings["InternalBitDepth"])
    source, step = samples(Path(settings["InputFile"]).read_bytes(), given), int(settings["QP"]) + 1
    coded = samples(((v << internal >> given) // step * step for v in source), internal)
    data = json.dumps(settings).encode() + b"\n" + zlib.compress(coded.tobytes())
    Path(settings["BitstreamFile"]).write_bytes(data)


def decode():
    more = {"-t": "threads"} if NAME == "vvdecapp" else {"-d": "depth"}
    options = parse({"-b": "stream", "-o": "output", **more}, [])
    line, _, data = Path(options["stream"]).read_bytes().partition(b"\n")
    internal = int(json.loads(line)["InternalBitDepth"])
    depth = int(options.get("depth", internal))
    decoded = (v << depth >> internal for v in samples(zlib.decompress(data), internal))
    Path(options["output"]).write_bytes(samples(decoded, depth).tobytes())


if sys.argv[1:] == ["--version"] and NAME.startswith("vv"):
    print(f"{NAME} version {VERSION}")
elif sys.argv[1] in ("--help", "--version"):
    shown = f"[{VERSION}] (including RExt)" if NAME.startswith("TApp") else VERSION
    sys.exit(f"\nsoftware: Encoder Version {shown} [Linux][GCC 12.2.0]")
else:
    decode() if "dec" in NAME.lower() else encode()
