"""What a heading says of its column: a role, a unit, and how sure that reading is."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import lru_cache


class Kind(Enum):
    NAME = auto()
    """Text that a record holds, such as its sequence."""
    RATE = auto()
    METRIC = auto()
    FIGURE = auto()
    """Any other number that a record holds, such as its QP or its time."""
    SOURCE = auto()
    """Says what was coded. Rows that differ in it are of different sequences."""
    SETTING = auto()
    """Says how it was coded. Rows that differ in it are of different methods."""
    CONDITION = auto()
    """Either of those two: the first, if every method was run under each value."""
    REMARK = auto()
    """Matters only if nothing else tells two runs apart."""
    UNKNOWN = auto()
    IGNORED = auto()


class Rank(IntEnum):
    """Of several columns with one role, the highest is read."""

    PART = auto()
    VAGUE = auto()
    PLAIN = auto()
    EXPLICIT = auto()
    CHOSEN = auto()


@dataclass(frozen=True)
class Meaning:
    role: str
    kind: Kind
    rank: Rank = Rank.PLAIN
    factor: float = 1.0
    """Turns a cell into the role's unit."""
    owner: str = ""
    """The words that the role does not explain, as ``x264`` in ``x264 kbps``."""

    @property
    def is_measure(self) -> bool:
        return self.kind in (Kind.RATE, Kind.METRIC)


IGNORED = Meaning("ignore", Kind.IGNORED)
NO_UNIT = "rate"
"""The role of a rate whose heading has no unit."""
LADDER = ("qp", "crf", "q", "quality", "lambda")

_NAMES = {
    Kind.NAME: {
        "sequence": "(test|input|source)?(seq(uence)?|clip|video|image|img|picture)s?(name|id)?",
        "method": "(method|codec)s?(name)?",
        "set": "(data|test)?set(name)?|dsname|(sequence|seq)?class",
        **{role: role.replace("_", "") for role in ("status", "error", "suite", "stand_in")},
        "uncounted": "uncounted",
    },
    Kind.FIGURE: {
        "frames": "(n|num|no|numberof|total|coded|encoded)?frames|frame(count|num)|framescoded",
        "qp": "(base|target)?qp(i|islice|value)?",
        "crf": "crf",
        "q": "c?q|qindex|qidx|cqlevel|qscale|quanti[sz]er|rate(idx|index|point)",
        "quality": "quality(level|factor)?|qf",
        "lambda": "lambda|lmbda|λ",
        "rung": "rung",
    },
    Kind.SOURCE: {
        "size": "(orig(inal)?|source|src|frame|picture|image)?(res|resolution|size)|dimensions|wxh",
        "width": "(source|frame)?width",
        "height": "(source|frame)?height",
        "fps": "fps|frame(rate|spersecond)(fps|hz)?",
        "bit_depth": "(input|source)?bitdepth|bitsper(sample|component)",
        "chroma": "chroma(format|subsampling)?|subsampling|pixfmt|pixelformat",
        "planes": "planes",
        "frame": "frame|poc",
    },
    Kind.SETTING: {
        "encoder": "encoder(name)?|encodemethod|algorithm|approach|scheme|software",
        "preset": "(enc(oder?)?)?preset|cpuused|effort",
        "tune": "tune|tuning",
        "setting": "settings?|options|parameters",
        "profile": "profile",
        "version": "(encoder|codec)?version|commit|build",
        "variant": "variant|model(name)?|label|experiment",
    },
    Kind.CONDITION: {
        "config": "(test|coding)?(cfg|config(uration)?|conditions?)|scenario|mode",
        "delay": "delay",
        "intra_period": "intraperiod|keyint",
        "gop": "gop(size|length)?",
        "coded_size": "code[dc](res|resolution|size)",
    },
    Kind.REMARK: {
        "name": "name|content|source|input|(input|source)?file(name)?",
        "remark": r"(remark|note|comment)s?|description|date|time(stamp|s)?|year|host|path|cmd|"
        r"command|id|index|row|no|unnamed\d*|.*(md5|hash|checksum|cycles|instr)",
    },
}
_WORDS = {
    "rate": "rate|br",
    "actual": "actual|real|achieved|measured|obtained|true|final|output|resulting|effective",
    "target": "target(ed)?|tgt|requested|nominal|wanted|desired|asked|configured|set|budget",
    "mean": "mean|avg|ave|average|total|score|libvmaf|in",
    "derived": "bd|bdr|bdbr|bdrate|bdpsnr|delta|diff|difference|gain|savings?|ratio|δ",
    "global": "global|overall",
    "y": "y|luma|lum|luminance",
    "u": "u|cb",
    "v": "v|cr",
    "yuv": "yuv|ycbcr",
    "encode": "enc|encoder?|encoding",
    "decode": "dec|decoder?|decoding",
    "time": "t|time|runtime",
    "size": "size|filesize|file|stream|bitstream",
    **{word: word for word in ("psnr", "ssim", "msssim", "vmaf", "rgb", "db")},
}
_PLANES = ("y", "u", "v", "yuv", "rgb")
_SECONDS = {"s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 1e-3, "min": 60, "h": 3600}
_BYTES = {"bytes": 1, "byte": 1, "bits": 1 / 8, "kb": 1e3, "kib": 1024, "mb": 1e6, "mib": 1 << 20}
_PARTS = re.compile(
    r"((max|min|peak|std|audio|mv|motion|header|side|res|residual|latent|hyper|nn|est|estimated|"
    r"estimate|frames?|slices?|[ipbyzuv])(_|$))+"
)
_OTHER_METRICS = re.compile("psnr|ssim|vmaf|lpips|dists|ciede|de2k|cambi|butteraugli")
_RATE_UNIT = re.compile(
    r"(?<![a-z])(?:(?P<bpp>bpp|bits?[\W_]*(?:/|per)[\W_]*(?:pixel|pel|px))|(?P<prefix>[kmg]|kilo|"
    r"mega)?(?P<what>bits?|bytes?|b)(?P<per>ps|[ _]*(?:/|per|_)[ _]*s(?:ec(?:ond)?)?))(?![a-z])",
    re.IGNORECASE | re.ASCII,
)
_JOINTS = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?i:(?<=psnr|ssim)(?=(?:y|u|v|yuv|rgb|db)\b)|(?<=\b[yuv])(?=psnr)|"
    r"(?<=\b[ed][ne]c)(?=t(?:ime)?\b)|(?<=rate)(?=[km]?bp[sp]))"
)
_COMPOUNDS = re.compile(r"(?i)(?<![a-z])(?:(?:bit|data)[\W_]?(?=rates?)|(ms)[\W_]?(?=ssim))")


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """Return a heading in lower case, with ``_`` between its words."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", heading).lower()).strip("_")


def metric_name(heading: str) -> str:
    """Return the name of a metric that goes by its heading."""
    return re.sub("(psnr.*)_db$", r"\1", plain(heading))


def rate_unit(text: str) -> tuple[str, float] | None:
    """Return ``bpp`` or ``kbps`` for a text that holds a unit of rate, and the factor to it."""
    if not (unit := _RATE_UNIT.search(text)):
        return None
    if unit["bpp"]:
        return "bpp", 1.0
    capital = unit["what"] == "B" and unit["per"].islower()
    if capital and unit["per"] == "ps":  # kBps is as often a slip for kbps as it is bytes.
        return NO_UNIT, 1.0
    factor = {"k": 1.0, "m": 1e3, "g": 1e6, "": 1e-3}[(unit["prefix"] or "")[:1].lower()]
    return "kbps", factor * (8 if capital or "y" in unit["what"].lower() else 1)


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning:
    """Return what a heading means by itself: ``Y-PSNR (dB)`` is the metric ``psnr_y``."""
    text = unicodedata.normalize("NFKC", heading).strip()[:200]
    name = plain(text)
    if text.lower().startswith(("bits.", "diagnostics.", "target.")):
        return Meaning(text.lower(), Kind.FIGURE)
    for kind, roles in _NAMES.items():
        for role, spellings in roles.items():
            if re.fullmatch(spellings, name.replace("_", "")):
                return Meaning(role, kind, Rank.EXPLICIT if role == name else Rank.PLAIN)
    text = _JOINTS.sub("\0", text)
    words = _Words(_COMPOUNDS.sub(lambda found: found[1] or "", _RATE_UNIT.sub(" ", text)))
    if found := _rate(words, rate_unit(text)) or _metric(words, name) or _cost(words):
        derived = "derived" in words.tags or ("%" in text and found.kind != Kind.METRIC)
        return IGNORED if derived else found
    if re.search("(^|_)bd(r|br|rate|psnr)?(_|$)", name):
        return IGNORED
    if "derived" in words.tags and words.tags & {*_PLANES, "time"}:
        return IGNORED
    swept = re.fullmatch(r"[a-z_]+\.[a-z_.]+", heading.strip())
    return Meaning(name, Kind.REMARK if swept or not name else Kind.UNKNOWN)


class _Words:
    """The words of a heading, each under the tag that `_WORDS` gives it."""

    def __init__(self, text: str) -> None:
        self.text = text.replace("Δ", "Δ ")
        self.tags = {self._tag(word) for word in re.findall(r"[^\W_]+", self.text)}

    @staticmethod
    def _tag(word: str) -> str:
        word = word.lower()
        return next((tag for tag, words in _WORDS.items() if re.fullmatch(words, word)), word)

    def without(self, *tags: str) -> str:
        """Return the rest of the heading, as it was written."""
        rest = re.sub(r"[^\W_]+", lambda w: w[0] * (self._tag(w[0]) not in tags), self.text)
        return re.sub(r"^[\W_]+|[^\w+]+$|_+$|\0", "", re.sub(r"[(\[][\W_]*[)\]]", "", rest))


def _rate(words: _Words, unit: tuple[str, float] | None) -> Meaning | None:
    owner = words.without("rate", "actual", "target", "mean", "size", "global", "derived")
    named = "rate" in words.tags or words.tags == {"actual"}
    if words.tags & {"psnr", "ssim", "msssim", "vmaf"} or not (unit or (named and not owner)):
        return None
    role, factor = unit or (NO_UNIT, 1.0)
    if "target" in words.tags:
        return Meaning(f"target.{role}", Kind.FIGURE, Rank.PLAIN, factor, owner)
    rank = Rank.EXPLICIT if "actual" in words.tags else Rank.PLAIN
    if owner:
        rank = Rank.PART if _PARTS.fullmatch(plain(owner)) else Rank.VAGUE
    return Meaning(role, Kind.RATE, rank, factor, owner)


def _metric(words: _Words, name: str) -> Meaning | None:
    family = next((tag for tag in ("psnr", "msssim", "ssim", "vmaf") if tag in words.tags), None)
    planes = [plane for plane in _PLANES if plane in words.tags]
    if not family or len(planes) > 1:
        return Meaning(metric_name(name), Kind.METRIC) if _OTHER_METRICS.search(name) else None
    plane = planes[0] if planes else "y"
    parts = [family.replace("msssim", "ms_ssim")]
    parts += [plane] * (family == "psnr" or plane != "y") + ["global"] * ("global" in words.tags)
    parts += ["db"] * ("db" in words.tags and "ssim" in family)
    owner = words.without(family, plane, "global", "db", "mean", "actual", "derived")
    if "target" in words.tags:
        return Meaning("target." + "_".join(parts), Kind.FIGURE)
    if owner:
        return Meaning("_".join(parts), Kind.METRIC, Rank.PART, owner=owner)
    return Meaning("_".join(parts), Kind.METRIC, Rank.PLAIN if planes else Rank.VAGUE)


def _cost(words: _Words) -> Meaning | None:
    for step in ("encode", "decode"):
        unit = next((unit for unit in _SECONDS if unit in words.tags), "")
        if step in words.tags and (unit or "time" in words.tags):
            owner = words.without(step, "time", "mean", unit)
            rank = Rank.PLAIN if _SECONDS.get(unit, 1) == 1 and not owner else Rank.VAGUE
            return Meaning(f"{step}_seconds", Kind.FIGURE, rank, _SECONDS.get(unit, 1), owner)
    for unit, factor in _BYTES.items():
        if unit in words.tags and not words.without(unit, "size", "mean", "actual"):
            return Meaning("bytes", Kind.FIGURE, Rank.PLAIN, factor)
    return None


def plane_of(heading: str) -> str | None:
    """Return the plane that a heading such as ``Y`` or ``Cb (dB)`` names, and nothing else."""
    tags = _Words(heading[:200]).tags - {"db"}
    return next((plane for plane in _PLANES if tags == {plane}), None)


def is_derived(heading: str) -> bool:
    """Return whether a heading is of figures that compare others, such as a gain or a ratio."""
    return "derived" in _Words(heading[:200]).tags


def is_own_metric(meaning: Meaning) -> bool:
    """Return whether extra words make another metric of one, as in ``PSNR-HVS``, or a part."""
    return bool(_PARTS.fullmatch(plain(meaning.owner)) and len(meaning.owner) > 1) or (
        plain(meaning.owner) in ("hvs", "hvs_m", "neg", "411", "611")
    )
