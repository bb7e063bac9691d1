"""The result folder. Every file appears whole or not at all, so runs can share it or be killed."""

import hashlib
import os
import re
import time
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from wavebench.errors import InputError
from wavebench.results import stored
from wavebench.results.record import Record, Run, Source
from wavebench.results.stored import DamagedError, Manifest, Measurement

MANIFEST = "run.json"
_ABANDONED_AFTER = 3600
"""Seconds after which a half-written file cannot belong to a live run."""
_CODED = (
    "frames",
    "bytes",
    "bpp",
    "kbps",
    "bits",
    "uncounted",
    "encode_seconds",
    "decode_seconds",
    "diagnostics",
)
_RESERVED = (
    *(field.name for field in fields(Record)),
    *(f"{part}_bits" for part in ("header", "motion", "texture")),
)
"""The names that a point's row gives to other things than a metric's figures."""


def folder_name(suite: str) -> str:
    """Return a suite's name as one harmless part of a path."""
    return re.sub(r"[^\w.+-]+", "-", suite)[:60].strip(".-") or "suite"


class ResultFolder:
    """``run.json``, ``points/KEY.json`` and ``streams/KEY.wvb``. Reading creates nothing."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def record_path(self, key: str) -> Path:
        return self.path / "points" / f"{_checked(key)}.json"

    def stream_path(self, key: str) -> Path:
        return self.path / "streams" / f"{_checked(key)}.wvb"

    def read(self, key: str) -> Measurement | None:
        """Return a point's record, or None if it has none. Raise `DamagedError` if it is unfit."""
        try:
            record: Measurement = _build(Measurement, self.record_path(key).read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise DamagedError(f"it cannot be read: {error.strerror}") from None
        if record.key != key:
            raise DamagedError("it belongs to another point")
        return record

    def read_stream(self, record: Measurement) -> bytes | None:
        """Return the very stream that a record describes, if it is still there."""
        with suppress(OSError):
            data = self.stream_path(record.key).read_bytes()
            if record.coded and hashlib.sha256(data).hexdigest() == record.coded["sha256"]:
                return data
        return None

    def read_manifest(self) -> Manifest:
        path = self.path / MANIFEST
        try:
            return _build(Manifest, path.read_bytes())
        except (DamagedError, OSError) as error:
            raise InputError(
                f"{path}: this cannot be used ({error}). Run the suite again to restore it; "
                "finished points are not measured again"
            ) from None

    def write(self, record: Measurement, stream: bytes | None = None) -> None:
        """Store a stream and then its record."""
        if stream is not None:
            self.write_file(self.stream_path(record.key), stream)
        self.write_file(self.record_path(record.key), stored.dump(record))

    def write_manifest(self, manifest: Manifest) -> None:
        """Make a run the current one. A file of that name from another program is left alone."""
        path, data = self.path / MANIFEST, stored.dump(manifest)
        with suppress(OSError):
            if (old := path.read_bytes()) == data:
                return
            if b'"checksum"' not in old and old.rstrip().endswith(b"}") and not self._has_points():
                raise InputError(f"{path}: wavebench did not write this. Choose another --out")
        self.write_file(path, data)

    def _has_points(self) -> bool:
        return (self.path / "points").is_dir()

    def write_file(self, path: Path, data: bytes) -> None:
        """Write a file of this folder atomically, or raise an `InputError`."""
        draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        except OSError as error:
            raise InputError(
                f"{path}: it cannot be written ({error.strerror}). Finished points are kept: "
                "make room and run again, or choose another folder with --out"
            ) from None
        finally:
            with suppress(OSError):
                draft.unlink()

    def tidy(self) -> None:
        """Remove the half-written files that killed runs left long ago."""
        for pattern in (f".{MANIFEST}.*.part", "points/.*.json.*.part", "streams/.*.*.part"):
            for path in self.path.glob(pattern):
                with suppress(OSError):
                    if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                        path.unlink()

    def load(self) -> Run:
        """Return the current run, with a note on each point that it lacks."""
        manifest, records, notes = self.read_manifest(), {}, []
        for key in dict.fromkeys(point["key"] for point in manifest.points):
            try:
                if record := self.read(key):
                    records[key] = record
            except DamagedError as error:
                notes.append(f"the record points/{key}.json is damaged ({error})")
        return assemble(manifest, records, notes)


def _checked(key: str) -> str:
    if not re.fullmatch("[0-9a-f]{16,64}", key):
        raise DamagedError("that is not a point's key")
    return key


def _build(kind: Any, data: bytes) -> Any:
    """Read a file as a dataclass. Keys that a later release added are ignored."""
    given = stored.load(data)
    try:
        return kind(**{f.name: given[f.name] for f in fields(kind) if f.name in given})
    except TypeError:
        raise DamagedError("it is another kind of file") from None


def assemble(manifest: Manifest, measured: Mapping[str, Measurement], notes: list[str]) -> Run:
    """Join a manifest and its records into what a report reads."""
    sources = {name: manifest.source(name) for name in manifest.sources}
    set_of = {member: name for name, members in manifest.sets.items() for member in members}
    rungs: Counter[tuple[str, str]] = Counter()
    warned: dict[tuple[str, str], dict[str, None]] = {}
    records = []
    for point in manifest.points:
        sequence, curve = point["sequence"], (point["sequence"], point["method"])
        found = measured.get(point["key"])
        if found and (found.covers(manifest.metrics) or found.status != "ok"):
            record = to_record(point, found, manifest.metrics, sources[sequence])
            records.append(replace(record, set=set_of.get(sequence), rung=rungs[curve]))
            for warning in (found.coded or {}).get("warnings", ()):
                warned.setdefault((record.method, warning), {})[sequence] = None
        rungs[curve] += 1
    for (method, warning), (first, *others) in warned.items():
        more = f" and {len(others)} more" if others else ""
        notes = [*notes, f"{method} on {first}{more}: {warning}"]
    if lacking := len(manifest.points) - len(records):
        count = f"{lacking} of {len(manifest.points)} points"
        notes = [*notes, f"{count} are not measured yet: run the suite again to finish"]
    return Run(
        manifest.name,
        records,
        manifest.description,
        manifest.anchor,
        manifest.claims,
        manifest.skipped,
        [*manifest.notes, *notes],
        manifest.sets,
    )


def to_record(
    point: Mapping[str, Any], found: Measurement, metrics: list[str], source: Source | None
) -> Record:
    """Return a measurement under the names of ``point``, with the figures of ``metrics``."""
    values: dict[str, Any] = {key: point[key] for key in ("sequence", "method", "target")}
    values |= {"source": source, "recipe": found.recipe, "environment": found.environment}
    values["conditions"] = found.conditions
    if found.coded is None or not found.covers(metrics):
        return Record(**values, status=found.status, error=found.error, traceback=found.traceback)
    if clash := _clash(found, metrics):
        return Record(**values, status="failed", error=clash)
    figures: dict[str, float] = {}
    per_frame = {"bits": found.coded["frame_bits"]}
    for key in metrics:
        figures |= found.scores[key]["figures"]
        per_frame |= found.scores[key]["per_frame"]
    values |= {key: found.coded[key] for key in _CODED}
    values["stream_header_bytes"] = found.coded.get("stream_header_bytes")
    if trained := point.get("trained_frames"):
        values["diagnostics"] = values["diagnostics"] | {"trained_frames": trained}
    return Record(**values, metrics=figures, per_frame=per_frame)


def _clash(found: Measurement, metrics: list[str]) -> str | None:
    """Say which two figures have one name, if any do."""
    owners = dict.fromkeys(_RESERVED, "wavebench")
    for score in map(found.scores.__getitem__, metrics):
        metric = f"metric '{score['name']}'"
        for name in {**score["figures"], **score["per_frame"]}:
            if (other := owners.setdefault(name, metric)) != metric:
                return f"{other} and {metric} both have a figure named '{name}'. Rename one"
    return None


def load_runs(path: str | os.PathLike[str]) -> list[Run]:
    """Return the current run of a result folder, or of each result folder inside a folder."""
    return [folder.load() for folder in find_folders(path)]


def find_folders(path: str | os.PathLike[str]) -> list[ResultFolder]:
    """Return a result folder, or each result folder inside a folder."""
    path = Path(path)
    path = path.parent if path.name == MANIFEST and path.is_file() else path
    if not path.is_dir():
        problem = "this is not a folder" if path.exists() else "there is no such folder"
        raise InputError(f"{path}: {problem}. Name the folder that `wavebench run` wrote")
    if (path / MANIFEST).exists():
        return [ResultFolder(path)]
    if not (found := sorted(path.glob(f"*/{MANIFEST}"))):
        raise InputError(f"{path}: this folder holds no results. Make some with `wavebench run`")
    return [ResultFolder(manifest.parent) for manifest in found]
