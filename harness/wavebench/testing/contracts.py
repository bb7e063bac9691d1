"""Runs the rules of a contract, in this process or in one that may crash."""

from collections.abc import Iterator

from wavebench.codec import RecipeError
from wavebench.errors import UnavailableError
from wavebench.testing import coders, filters, metrics, motion, motion_coders, streams, transforms
from wavebench.testing.rules import Outcome, Rule, Verdict, raised
from wavebench.testing.subject import Subject, Target
from wavebench.testing.worker import Worker, WorkerLostError

CONTRACTS: dict[str, list[Rule]] = {
    "method": streams.METHOD_RULES,
    "scheme": streams.SCHEME_RULES,
    "transform": transforms.RULES,
    "estimator": motion.ESTIMATOR_RULES,
    "predictor": motion.PREDICTOR_RULES,
    "inverter": motion.INVERTER_RULES,
    "entropy_coder": coders.RULES,
    "motion_coder": motion_coders.RULES,
    "filter": filters.RULES,
    "rate_control": streams.RATE_CONTROL_RULES,
    "metric": metrics.RULES,
}
TIMEOUT = 300.0
"""Seconds for one rule, with room to compile every kernel that it needs."""


def outcomes(target: Target, timeout: float, worker: Worker | None = None) -> Iterator[Outcome]:
    """Yield the outcome of each rule. With a ``worker``, a crash or a hang is one too.

    Raises `InputError` if the target cannot be built at all.
    """
    subject = Subject(target, timeout)
    if reason := _obstacle(subject):
        yield Outcome("can run here", "skipped", reason)
        return
    broken = None
    for number, rule in enumerate(CONTRACTS[target.kind]):
        if broken and (rule.repeats or broken.message.startswith("it did not finish")):
            outcome = Outcome(rule.title, "skipped", f"'{broken.rule}' must pass first")
        elif worker is None:
            outcome = _apply(subject, rule)
        else:
            try:
                outcome = worker.call(_apply_there, target, number, timeout, timeout=timeout)
            except WorkerLostError as error:
                outcome = Outcome(rule.title, "failed", f"it {error}")
        if rule.basic and outcome.status == "failed":
            broken = outcome
        yield outcome


def _obstacle(subject: Subject) -> str | None:
    """Say what the target lacks, if it cannot run on this machine or without parameters."""
    target = subject.target
    if target.kind == "method":
        stages = list(subject.recipes[0].stages.values())
    else:
        fields = subject.registry.get(target.kind, target.name).model_fields
        needed = [k for k, f in fields.items() if f.is_required() and k not in target.settings]
        if needed:
            return f"it needs a value for {', '.join(needed)}"
        try:
            stages = [subject.stage]
        except RecipeError as error:
            if target.settings or error.path != (target.kind,):
                raise
            return f"it needs parameters: {error}"
    return next(filter(None, (stage.missing() for stage in stages)), None)


def _apply(subject: Subject, rule: Rule) -> Outcome:
    try:
        rule.test(subject)
    except UnavailableError as error:
        return Outcome(rule.title, "skipped", str(error))
    except Exception as error:
        verdict = error if isinstance(error, Verdict) else raised("checking it", error)
        return Outcome(rule.title, verdict.status, verdict.message, verdict.traceback)
    finally:
        subject.calls = []
    return Outcome(rule.title, "ok")


def _apply_there(target: Target, number: int, timeout: float) -> Outcome:
    return _apply(Subject(target, timeout), CONTRACTS[target.kind][number])
