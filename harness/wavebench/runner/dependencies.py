"""The files that a stranger's plugin opened on the way to a figure, and whether they still hold.

A record lists each as ``[base, path, hash]``. The path starts from the working directory if the
base is ``.``, and otherwise from the folder of the stage that the base names. A file that was
looked for in vain has no hash, and ``FOLDER/*`` has that of the folder's list of names.
"""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from wavebench.api.files import file_hash, members
from wavebench.importing import is_installed
from wavebench.results.stored import Measurement
from wavebench.runner.fingerprint import CodeIndex, StageName, digest, is_host
from wavebench.runner.opened import LISTING, Use, listing, state
from wavebench.runner.tasks import Outcome, Setup, Task

_NOT_SHIPPED = "Workers get a file or a folder only if a Path parameter names it"


@dataclass(frozen=True)
class _File:
    path: str
    hash: str | None
    use: Use


class Ledger:
    """Charges the files that a worker opens to the points and metrics that rest on them.

    A plugin may read a file once and keep its content, so a file is charged to later points too.
    """

    def __init__(self, setup: Setup, index: CodeIndex, loading: Mapping[str, Use]) -> None:
        self._homes = setup.homes
        self._code = {stage: index.files(*stage) for stage in setup.homes}
        self._here = {stage: index.home(*stage) or Path() for stage in setup.homes}
        self._packages = tuple(
            f"{home}{os.sep}" for home in self._here.values() if (home / "__init__.py").exists()
        )
        named = (str(file) for path in setup.files for file in members(Path(path)))
        self._keyed = {*named, *(file for files in self._code.values() for file in files)}
        self._keyed_folders = tuple(f"{path}{os.sep}" for path in setup.files)
        self._loaded = self._read(loading)
        self._scoring: list[_File] = []
        self._coding: list[_File] = []
        self._settings: list[object] = []

    def can_take(self, task: Task) -> bool:
        """Say whether it could tell a task's files from those that earlier tasks opened."""
        return not self._coding or self._foreign_settings(task) in ([], self._settings)

    def charge(
        self, task: Task, outcome: Outcome, uses: Iterable[Mapping[str, Use]], sources: set[str]
    ) -> None:
        """Note in ``outcome`` what it rests on. ``uses`` are those during the task."""
        stages = [stage for stage, _ in task.stages if stage in self._homes]
        metrics = {key: ("metric", name) for key, (name, _) in task.metrics.items()}
        metrics = {key: stage for key, stage in metrics.items() if stage in self._homes}
        fresh = [file for part in uses for file in self._read(part) if file.path not in sources]
        scoring, coding = self._of(metrics.values(), fresh), self._of(stages, fresh)
        self._scoring += [file for file in scoring if file not in self._scoring]
        if stages:
            coding += [file for file in fresh if file not in scoring]
            self._coding += [file for file in coding if file not in self._coding]
            self._settings = self._foreign_settings(task)
            if outcome.coded is not None:
                self._list(outcome.coded, stages, self._of(stages, self._loaded) + self._coding)
        for key in metrics.keys() & outcome.scores.keys():
            files = self._of([metrics[key]], self._loaded + self._scoring)
            self._list(outcome.scores[key], [metrics[key]], files)

    def counts(self, path: str) -> bool:
        """Say whether a file is one that no key covers."""
        if path in self._keyed or path.startswith(self._keyed_folders):
            return False
        return path.startswith(self._packages) or not (is_installed(path) or is_host(path))

    def _foreign_settings(self, task: Task) -> list[object]:
        return [settings for stage, settings in task.stages if stage in self._homes]

    def _of(self, stages: Iterable[StageName], files: list[_File]) -> list[_File]:
        code = {file for stage in stages for file in self._code[stage]}
        return [file for file in files if file.use.callers & code]

    def _read(self, uses: Mapping[str, Use]) -> list[_File]:
        """Return the inputs among some uses: neither written here nor scratch that is gone."""
        files = []
        for path, use in uses.items():
            if use.read and self.counts(path):
                content, now = _content(path), state(path)
                if now == use.before:
                    files.append(_File(path, content, use))
                elif now is not None and not use.writable:
                    files.append(_File(path, "changed while in use", use))
        return files

    def _list(self, facts: dict[str, Any], stages: list[StageName], files: list[_File]) -> None:
        entries = {(*self._place(file, stages), file.hash) for file in files}
        if entries:
            facts["opened"] = sorted(map(list, entries), key=str)

    def _place(self, file: _File, stages: list[StageName]) -> tuple[str, str]:
        if file.use.relative:
            return ".", _relative(file.path, Path())
        for stage in stages:
            if Path(file.path).is_relative_to(self._here[stage]):
                return " ".join(stage), _relative(file.path, self._here[stage])
        # On a cluster the plugin lies elsewhere, and a file outside its folder does not.
        return " ".join(stages[0]), _relative(file.path, Path(self._homes[stages[0]]))


def _relative(path: str, folder: Path) -> str:
    with suppress(ValueError):  # Another drive.
        path = os.path.relpath(path, folder)
    return Path(path).as_posix()


def _content(path: str) -> str | None:
    with suppress(OSError):
        if path.endswith(LISTING):
            return digest(listing(path).decode())
        return file_hash(Path(path)) if state(path) else None
    return None


def changed_files(facts: Mapping[str, Any] | None, homes: Mapping[StageName, str]) -> list[str]:
    """Return the files that differ now from what a stream's or a metric's ``facts`` rest on."""
    bases = {".": "."} | {" ".join(stage): home for stage, home in homes.items()}
    changed = []
    for base, name, content in (facts or {}).get("opened", ()):
        path = os.path.normpath(Path(bases.get(base, "."), name))
        if _content(path) != content:
            changed.append(path)
    return changed


def refuse_other_files(outcome: Outcome, homes: Mapping[StageName, str]) -> Outcome:
    """Return a failure if a cluster's worker lacked a file that is here, or had another."""
    if "FileNotFoundError" in (outcome.error or ""):
        return replace(outcome, error=f"{outcome.error}. {_NOT_SHIPPED}")
    for facts in (outcome.coded, *outcome.scores.values()):
        if differing := [path for path in changed_files(facts, homes) if state(path)]:
            error = f"a plugin uses {differing[0]}, which differs on the worker or is not there"
            return Outcome("failed", f"{error}. {_NOT_SHIPPED}", environment=outcome.environment)
    return outcome


def still_valid(
    record: Measurement, homes: Mapping[StageName, str], metrics: Iterable[str]
) -> tuple[Measurement | None, list[str]]:
    """Return what is left of a record without all that rests on changed files, and those files."""
    if changed := changed_files(record.coded, homes):
        return None, changed
    stale = {key: changed_files(record.scores.get(key), homes) for key in metrics}
    scores = {key: score for key, score in record.scores.items() if not stale.get(key)}
    return replace(record, scores=scores), [path for paths in stale.values() for path in paths]
