"""Tells how clips were read, and where each fact came from: a line for a clip or a whole set."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from wavebench.video.frames import Clip, Format

READ_AS = "read as "
"""Starts a reader's own account of a clip, which `Reading` says again in full."""

_ORIGINS = {
    "header": "from the header",
    "name": "from the name",
    "setting": "as set",
    "timestamps": "from the timestamps",
    "RGB": "converted from RGB",
}
_MOST_SHOWN = 3

_Facts: TypeAlias = Mapping[str, tuple[str, str]]
"""By kind, the value of a fact and its origin."""


def _facts(format: Format, origins: Mapping[str, str]) -> _Facts:
    chroma = {"mono": "luma only", "rgb": "RGB"}.get(format.chroma, ":".join(format.chroma))
    values = {
        "size": f"{format.width}x{format.height}",
        "depth": f"{format.bit_depth}-bit",
        "chroma": chroma,
        "range": f"{format.range or 'limited'} range",
        "fps": f"{float(format.fps):.5g} fps" if format.fps else "no frame rate",
    }
    known = {**origins, **({} if format.range else {"range": "assumed"})}
    if format.fps is None:
        known["fps"] = ""
    if format.is_rgb:
        del values["range"]
    return {kind: (value, known.get(kind, "header")) for kind, value in values.items()}


@dataclass
class Reading:
    """Gathers the facts and warnings of a clip, or of all members of a set."""

    _clips: list[_Facts] = field(default_factory=list)
    _lengths: list[int] = field(default_factory=list)
    _warnings: dict[str, list[str]] = field(default_factory=dict)

    def hear(self, label: object, message: str) -> None:
        """Take a warning that `open_sequence` gave for the file ``label``."""
        text = message.removeprefix(f"{label}: ")
        if not text.startswith(READ_AS):
            self._warnings.setdefault(text, []).append(str(label))

    def add(self, clip: Clip) -> None:
        self._clips.append(_facts(clip.format, clip.origins))
        self._lengths.append(len(clip))

    def tell(self, name: str, say: Callable[[str], None], warn: Callable[[str], None]) -> None:
        """Say the facts in one line, and then each distinct warning once."""
        say(f"{name}: {READ_AS}{self._amount()}: {self._by_origin()}")
        shown = len(self._warnings) if len(self._clips) == 1 else 2 * _MOST_SHOWN
        warnings = sorted(self._warnings.items(), key=lambda item: -len(item[1]))
        for text, (first, *others) in warnings[:shown]:
            warn(f"{first}{f' and {len(others)} more' if others else ''}: {text}")
        if rest := warnings[shown:]:
            warn(f"{name}: {len(rest)} more warnings, as for {rest[0][1][0]}. `encode` shows each")

    def _amount(self) -> str:
        least, most = min(self._lengths), max(self._lengths)
        frames = f"{least} to " * (least < most) + f"{most} frame{'s' * (most > 1)}"
        return frames if len(self._clips) == 1 else f"{len(self._clips):,} sequences of {frames}"

    def _by_origin(self) -> str:
        groups = defaultdict[str, list[str]](list)
        for kind in ("size", "depth", "chroma", "range", "fps"):
            values = defaultdict[str, list[str]](list)
            for value, origin in (facts[kind] for facts in self._clips if kind in facts):
                values[origin].append(value)
            for origin, found in values.items():
                groups[_ORIGINS.get(origin, origin)].append(self._counted(found))
        return "; ".join(
            ", ".join(texts) + (origin and f" ({origin})") for origin, texts in groups.items()
        )

    def _counted(self, values: Iterable[str]) -> str:
        counts = Counter(values).most_common()
        texts = [v if n == len(self._clips) else f"{v} in {n:,}" for v, n in counts[:_MOST_SHOWN]]
        if rest := sum(count for _, count in counts[_MOST_SHOWN:]):
            texts.append(f"others in {rest:,}")
        return ", ".join(texts)
