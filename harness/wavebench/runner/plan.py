"""Gives each point of a suite its key: a hash of all that its figures depend on."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from wavebench.api import Stage
from wavebench.api.files import file_hash, file_parameters, map_files
from wavebench.api.stage import stage_files
from wavebench.codec.colour import describe_conversions
from wavebench.errors import InputError
from wavebench.results import ResultFolder
from wavebench.results.stored import FORMAT, Manifest
from wavebench.runner.fingerprint import CodeIndex, StageName, digest
from wavebench.runner.machine import without_folders
from wavebench.runner.progress import Progress
from wavebench.runner.sources import Finder, Material
from wavebench.runner.trained import Overlaps
from wavebench.suite import Point, Suite


@dataclass(frozen=True)
class Job:
    """A point with its sequence found and its recipe spelt out."""

    point: Point
    material: Material
    recipe: dict[str, Any]

    @property
    def stages(self) -> tuple[tuple[StageName, str], ...]:
        """The kind, name and settings of each stage."""
        stages = self.point.recipe.stages.values()
        return tuple(((s.kind, s.name), repr(s)) for s in stages)

    def __str__(self) -> str:
        step = ", ".join(f"{key} {value}" for key, value in self.point.target.items())
        target = str(self.point.rate or step)
        return f"{self.point.method} on {self.point.sequence.name}" + (target and f" at {target}")


@dataclass(frozen=True)
class Plan:
    """What a run consists of. Points that differ only in name share a job."""

    manifest: Manifest
    jobs: dict[str, Job]
    metrics: dict[str, Stage]
    code: dict[tuple[str, str], str]
    index: CodeIndex
    files: tuple[Path, ...] = ()
    """The files that parameters name."""

    @cached_property
    def homes(self) -> dict[StageName, str]:
        """The folder of each stage that is not built in."""
        return {stage: str(home) for stage in self.code if (home := self.index.home(*stage))}


def make_plan(
    suite: Suite,
    folder: ResultFolder,
    stand_ins: Mapping[str, str | Path],
    frames: int | None,
    progress: Progress,
    local: bool,
) -> Plan:
    """Open the sequences and key the points. Only a ``local`` run knows what is installed."""
    index, notes = CodeIndex(suite.registry), list[str]()
    code: dict[tuple[str, str], str] = {}
    files: dict[Path, None] = {}

    def note(message: str) -> None:
        progress.warn(message)
        notes.append(without_folders(message))

    def stage_key(stage: Stage) -> str:
        code[stage.kind, stage.name] = index.stage(stage.kind, stage.name)
        files.update(dict.fromkeys(stage_files(stage)))
        programs = sorted(stage.programs().items())
        return digest(
            stage.name, parameters_by_content(stage), code[stage.kind, stage.name], *programs
        )

    for message in suite.notes:
        note(message)
    reader_code = index.modules(["wavebench.video.sequence"])
    sets = suite.sets
    stand_ins = {name: path for name, path in stand_ins.items() if name not in sets}
    finder = Finder(folder, stand_ins, frames, reader_code, note)
    materials, skipped = _find_all(suite, finder, progress)
    metrics = {}
    for metric in suite.metrics:
        if local and (reason := metric.missing()):
            note(f"metric '{metric.name}' is left out: {reason}")
        else:
            metrics[stage_key(metric)] = metric
    recipes: dict[int, tuple[dict[str, Any], str]] = {}
    jobs: dict[str, Job] = {}
    points, overlaps = list[dict[str, Any]](), Overlaps()
    for point in suite.points:
        if (material := materials.get(name := point.sequence.name)) is None:
            continue
        if point.rate and point.rate.unit == "kbps" and material.source.fps is None:
            raise point.sequence.node.error(
                f"'{name}' has no frame rate, which {point.rate} needs. Give it one, as in "
                "{path: ..., fps: 30}, or use bpp"
            )
        if id(point.recipe) not in recipes:
            stages = {kind: stage_key(stage) for kind, stage in point.recipe.stages.items()}
            recipes[id(point.recipe)] = point.recipe.to_dict(), digest(stages)
        recipe, recipe_key = recipes[id(point.recipe)]
        # The built-in clip brings its true motion, which a file of the same samples does not.
        content = material.source.content, material.source.fps, material.spec.source == "demo"
        rate = point.rate and (point.rate.unit, point.rate.value)
        key = digest(FORMAT, content, recipe_key, rate, point.uncounted)
        jobs.setdefault(key, Job(point, material, recipe))
        points.append(
            {"sequence": name, "method": point.method, "target": point.target, "key": key}
        )
        if trained := overlaps.count(point.recipe, material.spec):
            points[-1]["trained_frames"] = trained
    on_rgb = (p for p in suite.points if p.sequence.spec.rgb and p.sequence.name in materials)
    for message in describe_conversions({p.method: p.recipe.scheme for p in on_rgb}):
        progress.say(message)
        notes.append(message)
    manifest = Manifest(
        name=suite.name,
        description=suite.description,
        anchor=suite.anchor,
        claims=suite.claims,
        skipped=skipped,
        notes=notes,
        metrics=list(metrics),
        sources={name: asdict(material.source) for name, material in materials.items()},
        points=points,
        sets=sets,
    )
    return Plan(manifest, jobs, metrics, code, index, tuple(files))


def parameters_by_content(stage: Stage) -> dict[str, Any]:
    """Return a stage's parameters as keys hold them: a file's name and place do not matter."""
    files = {key: map_files(getattr(stage, key), file_hash) for key in file_parameters(type(stage))}
    return stage.model_dump(mode="json") | files


def _find_all(
    suite: Suite, finder: Finder, progress: Progress
) -> tuple[dict[str, Material], dict[str, str]]:
    finder.check_names(suite.sequences)
    used = {point.sequence for point in suite.points}
    found = {e.name: e.missing or finder.find(e) for e in suite.sequences if e in used}
    materials = {name: item for name, item in found.items() if isinstance(item, Material)}
    skipped = {name: item for name, item in found.items() if isinstance(item, str)}
    if not materials:
        reasons = "".join(f"\n  {reason}" for reason in skipped.values())
        raise InputError(
            f"{suite.sequences[0].node.file}: every sequence is missing, so all are skipped."
            f"{reasons}\nOr use a file of your own: --sequence {next(iter(skipped))}=PATH"
        )
    for name, reading in finder.readings.items():
        reading.tell(name, progress.say, progress.warn)
    for name, reason in skipped.items():
        progress.warn(f"skipping {name}: {reason}")
    return materials, {name: without_folders(reason) for name, reason in skipped.items()}
