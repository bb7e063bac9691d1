"""The files of a result folder: JSON with a format version and a checksum."""

import json
import zlib
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from wavebench.results.record import Source

FORMAT = 1

_LEAD = len('{"checksum":"00000000",')


class DamagedError(ValueError):
    """A file that is not as it was written."""


@dataclass(frozen=True)
class Measurement:
    """What a point's record holds. Names are labels only: the key says what was measured."""

    key: str
    sequence: str
    method: str
    target: dict[str, Any]
    recipe: dict[str, Any]
    environment: dict[str, str] = field(default_factory=dict)
    coded: dict[str, Any] | None = None
    """The facts of a stream that was encoded and decoded in full."""
    scores: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By each metric's key: its ``name``, ``figures`` and ``per_frame`` figures."""
    status: Literal["ok", "failed", "unavailable"] = "ok"
    """Of the latest attempt. ``coded`` and ``scores`` stay valid if a further metric fails."""
    error: str | None = None
    traceback: str | None = None
    conditions: dict[str, Any] = field(default_factory=dict)

    def covers(self, metrics: list[str]) -> bool:
        """Say whether nothing is left to do for the metrics with these keys."""
        return self.coded is not None and all(key in self.scores for key in metrics)


@dataclass(frozen=True)
class Manifest:
    """The current run of a folder: which records make it up, under which names."""

    name: str
    description: str
    anchor: str | None
    claims: list[dict[str, Any]]
    skipped: dict[str, str]
    notes: list[str]
    metrics: list[str]
    """The metrics' keys."""
    sources: dict[str, dict[str, Any]]
    points: list[dict[str, Any]]
    """Each with ``sequence``, ``method``, ``target``, ``key`` and any ``trained_frames``."""
    sets: dict[str, list[str]] = field(default_factory=dict)

    def source(self, sequence: str) -> Source:
        """Return what was coded of a sequence. Keys that a later release added are ignored."""
        given = self.sources[sequence]
        return Source(**{f.name: given[f.name] for f in fields(Source) if f.name in given})


def _text(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, separators=(",", ":"), allow_nan=False).encode()[1:]


def _checksum(text: bytes) -> str:
    return f"{zlib.crc32(text):08x}"


def dump(item: Measurement | Manifest) -> bytes:
    """Return the file of a record or a manifest."""
    text = _text({"format": FORMAT, **vars(item)})
    return b'{"checksum":"%s",%s\n' % (_checksum(text).encode(), text)


def load(data: bytes) -> dict[str, Any]:
    """Return the fields that `dump` wrote. A file may have been indented or re-encoded since."""
    try:
        fields = json.loads(data)
        checksum = fields.pop("checksum")
        if isinstance(fields["format"], int) and fields["format"] > FORMAT:
            raise DamagedError(f"it has format {fields['format']}, which needs a newer wavebench")
        if checksum != _checksum(data[_LEAD:].rstrip()) and checksum != _checksum(_text(fields)):
            raise DamagedError("its checksum does not match")
    except DamagedError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise DamagedError("it is cut off, or is not a file that wavebench wrote") from None
    del fields["format"]
    return fields
