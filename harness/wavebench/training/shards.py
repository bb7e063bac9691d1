"""A folder of .npz shards and their manifest. Every file appears whole or not at all."""

import io
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from wavebench.api.files import file_hash
from wavebench.errors import InputError
from wavebench.results import ResultFolder
from wavebench.training.taps import Example

FORMAT = 1
MANIFEST = "manifest.json"
SHARD_BYTES = 16 << 20
"""A shard is written as soon as it holds this much."""

_SHARD = re.compile(r"\.?([0-9a-f]{24})-\d{4,}\.npz(\.\w+\.part)?")


class ShardFolder:
    """Holds no shard of a clip that its manifest does not name, so ``*.npz`` is safe to read."""

    def __init__(self, path: Path, manifest: dict[str, Any], force: bool) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: this is a file. Name a folder with --out")
        self._path, self._files = path, ResultFolder(path)
        self._points = {point["key"]: dict(point) for point in manifest["points"]}
        self._manifest = manifest | {"points": list(self._points.values())}
        ours = {f: m[1] for f in path.glob("*") if (m := _SHARD.fullmatch(f.name))}
        done = self._finished(bool(ours))
        if not force and (others := {*ours.values()} - self._points.keys()):
            raise InputError(
                f"{path} holds {len(others)} points of other clips, settings or code. "
                "Choose another --out, or replace them with --force"
            )
        for key, point in self._points.items():
            if not force and self._intact(done.get(key)):
                point["shards"] = done[key]
        kept = {s["file"] for point in self._points.values() for s in point.get("shards", ())}
        for file in ours:
            if file.name not in kept:
                file.unlink()
        self._write_manifest()

    def _finished(self, has_shards: bool) -> dict[str, Any]:
        """Return the shards of each point, as far as the folder's manifest can still tell."""
        path = self._path / MANIFEST
        try:
            old = json.loads(path.read_bytes())
            if old["wavebench_collection"] == FORMAT:
                return {point["key"]: point.get("shards") for point in old["points"]}
        except FileNotFoundError:
            return {}
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            pass
        if not has_shards:
            raise InputError(f"{path}: wavebench collect did not write this. Choose another --out")
        return {}

    def _intact(self, shards: Any) -> bool:
        try:
            return all(
                _SHARD.fullmatch(shard["file"])
                and shard["examples"] > 0
                and file_hash(self._path / shard["file"]) == shard["sha256"]
                for shard in shards
            )
        except (OSError, TypeError, KeyError):
            return False

    def _write_manifest(self) -> None:
        text = json.dumps(self._manifest, indent=1)
        self._files.write_file(self._path / MANIFEST, f"{text}\n".encode())

    @property
    def examples(self) -> int:
        """The number of examples in all finished points."""
        points = self._points.values()
        return sum(shard["examples"] for point in points for shard in point.get("shards", ()))

    def has(self, key: str) -> bool:
        """Say whether a point is finished."""
        return "shards" in self._points[key]

    def write(self, key: str, examples: Iterable[Example]) -> None:
        """Store a point's examples. Those of one shard have arrays of the same shapes."""
        waiting: dict[object, list[Example]] = {}
        shards: list[dict[str, Any]] = []

        def flush(group: list[Example]) -> None:
            path, data = self._path / f"{key}-{len(shards):04}.npz", io.BytesIO()
            arrays: dict[str, Any] = {name: np.stack([e[name] for e in group]) for name in group[0]}
            np.savez(data, **arrays)
            self._files.write_file(path, data.getvalue())
            shards.append({"file": path.name, "examples": len(group), "sha256": file_hash(path)})

        for example in examples:
            form = tuple(array.shape for array in example.values())
            waiting.setdefault(form, []).append(example)
            if len(waiting[form]) * sum(array.nbytes for array in example.values()) >= SHARD_BYTES:
                flush(waiting.pop(form))
        for group in waiting.values():
            flush(group)
        self._points[key]["shards"] = shards
        self._write_manifest()
