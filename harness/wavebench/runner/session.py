"""Runs a suite: measures the points that its folder lacks, and stores each as it finishes."""

import math
import os
from collections import Counter
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from wavebench.errors import InputError
from wavebench.results import ResultFolder, Run
from wavebench.results.folder import assemble, folder_name
from wavebench.results.stored import DamagedError, Measurement
from wavebench.runner.dependencies import refuse_other_files, still_valid
from wavebench.runner.local import run_locally
from wavebench.runner.machine import default_jobs, environment, without_folders
from wavebench.runner.origins import write_origins
from wavebench.runner.plan import make_plan
from wavebench.runner.progress import Progress
from wavebench.runner.tasks import Outcome, Setup, Task
from wavebench.suite import Suite, stated_conditions
from wavebench.toolkit.compile.threads import THREADS, thread_count

_MAX_MESSAGE = 8000
_SAME = ("sha256", "picture_crc")
"""Scores carry over to a stream with the same bytes and the same decoded frames."""


@dataclass(frozen=True)
class Options:
    """The options of ``wavebench run``."""

    out: str | os.PathLike[str] | None = None
    jobs: int | None = None
    scheduler: str | None = None
    frames: int | None = None
    sequences: Mapping[str, str | Path] = field(default_factory=dict)
    timeout: float | None = None
    force: bool = False

    def __post_init__(self) -> None:
        for name in ("jobs", "frames", "timeout"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"--{name} must be a number above zero, not {value}")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("--scheduler needs an address, such as tcp://HOST:8786")


def run(suite: Suite, options: Options, progress: Progress) -> Run:
    """Bring the suite's result folder up to date, and return the run."""
    return _Session(suite, options, progress).run()


class _Session:
    def __init__(self, suite: Suite, options: Options, progress: Progress) -> None:
        self.suite, self.options, self.progress = suite, options, progress
        self.folder = ResultFolder(options.out or Path("results", folder_name(suite.name)))
        if self.folder.path.exists() and not self.folder.path.is_dir():
            raise InputError(f"{self.folder.path}: this is a file. Name a folder with --out")
        self.local = options.scheduler is None
        self.plan = make_plan(
            suite, self.folder, options.sequences, options.frames, progress, self.local
        )
        self.records: dict[str, Measurement] = {}
        self.shown: set[str | None] = set()

    def run(self) -> Run:
        manifest = self.plan.manifest
        pending = [key for key in self.plan.jobs if self.options.force or not self._has(key)]
        with suppress(InputError):
            if (other := self.folder.read_manifest().name) != manifest.name:
                self.progress.say(f"This takes the place of '{other}', whose points are kept.")
        self.folder.write_manifest(manifest)
        write_origins(self.folder, self.plan, self.suite.registry.files)
        self.folder.tidy()
        total = len(self.plan.jobs)
        self.progress.say(
            f"{manifest.name}: {len(pending)} of {total} points to measure, "
            f"{total - len(pending)} up to date in {self.folder.path}"
        )
        self._measure([key for key in pending if not self._unavailable(key)])
        if self.local:
            # A file that changed during the run must not leave old and new points in one curve.
            self._measure([key for key in list(self.records) if self._discard_outdated(key)])
        # Of two runs that share the folder, the last to finish is its current one.
        self.folder.write_manifest(manifest)
        return assemble(manifest, self.records, [])

    def _measure(self, keys: list[str]) -> None:
        if keys := self._ordered(keys):
            with self.progress.counting(len(keys)), closing(self._outcomes(keys)) as outcomes:
                for key, outcome in outcomes:
                    if not self.local:
                        outcome = refuse_other_files(outcome, self.plan.homes)
                    self._store(key, outcome)
                    self.progress.advance(str(self.plan.jobs[key]))

    def _discard_outdated(self, key: str) -> bool:
        """Remove the figures of a record that rest on a changed file, and say if there were any."""
        valid, changed = still_valid(self.records[key], self.plan.homes, self.plan.metrics)
        if not changed:
            return False
        if changed[0] not in self.shown:
            self.shown.add(changed[0])
            self.progress.say(f"{changed[0]} has changed since a plugin read it.")
        if valid is None:
            del self.records[key]
            self.folder.record_path(key).unlink(missing_ok=True)
        else:
            self.records[key] = valid
            self.folder.write(valid)
        return True

    def _has(self, key: str) -> bool:
        """Load a point's record, and say whether it is complete."""
        try:
            record = self.folder.read(key)
        except DamagedError as error:
            path = self.folder.record_path(key)
            self.progress.warn(f"{path} is damaged ({error}); measuring it again")
            return False
        if record is None:
            return False
        self.records[key] = record
        return not self._discard_outdated(key) and record.covers(self.plan.manifest.metrics)

    def _unavailable(self, key: str) -> bool:
        """Settle a point that cannot run here without starting a worker for it."""
        for stage in self.plan.jobs[key].point.recipe.stages.values() if self.local else ():
            with suppress(Exception):  # The worker then meets the same error, and reports it.
                if reason := stage.missing():
                    break
        else:
            return False
        self._store(key, Outcome("unavailable", reason, environment=environment()))
        return True

    def _ordered(self, keys: list[str]) -> list[str]:
        """Put long sequences first, and mix the methods so that workers compile different code.

        A stranger's method stays together: once it has read a file, a change costs a new worker.
        """
        turns: Counter[tuple[str, str]] = Counter()
        places = {}
        for key in keys:
            job = self.plan.jobs[key]
            source, curve = job.material.source, (job.point.sequence.name, job.point.method)
            turns[curve] += not any(stage in self.plan.homes for stage, _ in job.stages)
            places[key] = (
                -source.width * source.height * job.material.frames,
                curve[0],
                turns[curve],
            )
        return sorted(keys, key=places.__getitem__)

    def _outcomes(self, keys: list[str]) -> Generator[tuple[str, Outcome], None, None]:
        plugins = tuple(map(str, self.suite.registry.files))
        setup = Setup(
            plugins,
            self.plan.code,
            self.options.timeout,
            files=tuple(map(str, self.plan.files)),
            homes=self.plan.homes,
            compiles="numba" in self.plan.index.imported,
            parsed=self.plan.index.parsed,
        )
        if (address := self.options.scheduler) is not None:
            from wavebench.runner.cluster import pack, run_on_cluster

            setup, parcel = pack(setup, self.plan.index.beside)
            return run_on_cluster(self._tasks(keys), setup, parcel, address, self.progress)
        jobs = min(self.options.jobs or default_jobs(), len(keys))
        if jobs == 1 and os.environ.get(THREADS):
            setup = replace(setup, threads=thread_count())
        return run_locally(self._tasks(keys), setup, jobs, self.progress.compiling)

    def _tasks(self, keys: list[str]) -> Iterator[Task]:
        metrics = {k: (m.name, m.model_dump(mode="json")) for k, m in self.plan.metrics.items()}
        for key in keys:
            job, old = self.plan.jobs[key], self.records.get(key)
            task = Task(key, job.material, job.recipe, job.point.rate, job.point.uncounted, metrics)
            task = replace(task, stages=job.stages)
            if old is not None and (stream := self.folder.read_stream(old)) is not None:
                lacking = {k: metric for k, metric in metrics.items() if k not in old.scores}
                task = replace(task, metrics=lacking, stream=stream, coded=old.coded)
            yield task

    def _store(self, key: str, outcome: Outcome) -> None:
        job, old = self.plan.jobs[key], self.records.get(key)
        coded, scores, machine = outcome.coded, outcome.scores, outcome.environment
        if coded is None and old is not None and old.coded is not None:
            coded, machine = old.coded, old.environment
        saved = None
        with suppress(DamagedError):
            saved = self.folder.read(key)  # Another run may have got here in the meantime.
        if coded is not None and not self.options.force:
            for earlier in (old, saved):
                if earlier and earlier.coded and all(earlier.coded[k] == coded[k] for k in _SAME):
                    scores = earlier.scores | scores
        known = [path.parent for path in self.suite.registry.files]
        known.append(Path(job.material.spec.source).parent)
        error, trace = (
            text and without_folders(_shortened(text), known)
            for text in (outcome.error, outcome.traceback)
        )
        point = job.point
        self.records[key] = record = Measurement(
            key=key,
            sequence=point.sequence.name,
            method=point.method,
            target=point.target,
            recipe=job.recipe,
            environment=machine,
            coded=coded,
            scores=scores,
            status=outcome.status,
            error=error,
            traceback=trace,
            conditions=stated_conditions(point.recipe),
        )
        if coded is not None or self.options.force or saved is None or saved.coded is None:
            self.folder.write(record, outcome.stream)
        if outcome.status == "failed":
            news = f"\n{trace.rstrip()}" if trace and trace not in self.shown else ""
            self.shown.add(trace)
            where = f" on worker {outcome.worker}" if outcome.worker else ""
            self.progress.warn(f"{job} failed{where}: {error}{news}")


def _shortened(text: str) -> str:
    half = _MAX_MESSAGE // 2
    return text if len(text) <= _MAX_MESSAGE else f"{text[:half]}\n[...]\n{text[-half:]}"
