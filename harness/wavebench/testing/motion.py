"""The contracts of estimators, predictors and inverters."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wavebench.api import Array, BlockMotion, DenseMotion, Motion, Plane, Shape, block_grid
from wavebench.testing.common import (
    PARAMETERS,
    describe,
    require_bytes,
    require_samples,
    shared_rules,
)
from wavebench.testing.elsewhere import damage_rule, in_other_process, try_damaged
from wavebench.testing.rules import Rule, Verdict, during, require
from wavebench.testing.samples import PAN, Scene
from wavebench.testing.streams import OTHER_PROCESS
from wavebench.testing.subject import Subject

_CONVENTION = "The rule is prediction[y, x] = reference[y + dy, x + dx], with dy first"
_MIX_UPS = {
    "points the wrong way": (-PAN[0], -PAN[1]),
    "has dy and dx swapped": (PAN[1], PAN[0]),
    "has dy and dx swapped, and points the wrong way": (-PAN[1], -PAN[0]),
}
_INSIDE = np.s_[..., 16:-16, 16:-16]


def dense_field(subject: Subject, motion: Any, shape: Shape, action: str) -> Array:
    """Return the dense field of what should be motion over a plane of ``shape``."""
    require(isinstance(motion, Motion), f"{action} returned {describe(motion)}, not a Motion")
    require(motion.shape == shape, f"{action} returned motion of shape {motion.shape}, not {shape}")
    action = f"dense() of the motion from {action}"
    return require_samples(subject.call(motion.dense, action=action), (2, *shape), action)


def _uniform(shape: Shape, vector: Shape) -> BlockMotion:
    return BlockMotion(shape, np.broadcast_to(vector, (*block_grid(shape, (16, 16)), 2)))


def _motions(shape: Shape, seed: int) -> Iterator[tuple[str, Motion]]:
    """Yield motion of every common form."""
    chance = np.random.default_rng(seed)
    for block in ((16, 16), (8, 4), (5, 5)):
        vectors = chance.integers(-24, 25, (*block_grid(shape, block), 2)) / 4
        yield f"{block[1]}x{block[0]} blocks", BlockMotion(shape, vectors, block)
    yield "a vector for each sample", DenseMotion.of(chance.uniform(-3, 3, (2, *shape)))
    yield "vectors that point far outside the frame", _uniform(shape, (-300, 500))


def _survives_coding(subject: Subject, scene: Scene) -> None:
    reference = scene.plane(0)
    # Two unrelated pictures give motion that is all over the place.
    unrelated = Scene(scene.width, scene.height, bit_depth=scene.bit_depth, seed=scene.seed + 9)
    for distance, current in ((1, scene.plane(1)), (1, unrelated.plane(0)), (2, scene.plane(2))):
        estimator = subject.stage
        if distance > 1:
            estimator = subject.call(estimator.at_distance, distance)
        motion = subject.call(estimator.estimate, current, reference)
        found = dense_field(subject, motion, reference.shape, "estimate()")
        data = require_bytes(subject.call(estimator.write, motion, reference), "write()")
        known = reference if estimator.reads_reference else reference.like(reference.samples * 0)
        back = dense_field(
            subject, subject.call(estimator.read, data, known), known.shape, "read()"
        )
        if not np.array_equal(found, back):
            again = subject.call(estimator.read, data, reference)
            require(
                not np.array_equal(found, again.dense()),
                "read() needs the reference's samples: set reads_reference = True",
            )
            y, x = np.argwhere((found != back).any(axis=0))[0]
            raise Verdict(
                f"the motion does not survive its own coding: at row {y}, column {x}, estimate() "
                f"found {found[:, y, x].tolist()} and read() gives {back[:, y, x].tolist()}"
            )


def _finds_a_pan(subject: Subject) -> None:
    scene = Scene(128, 96)
    motion = subject.call(subject.stage.estimate, scene.plane(1), scene.plane(0))
    found = np.median(motion.dense()[_INSIDE], axis=(1, 2))
    said = f"for a pan of {PAN} it finds ({found[0]:g}, {found[1]:g})"
    for mix_up, vector in _MIX_UPS.items():
        require(np.abs(found - vector).max() > 0.5, f"{said}, which {mix_up}. {_CONVENTION}")
    require(np.hypot(*(found - PAN)) < np.hypot(*PAN), f"{said}: no better than none", "warning")


def _read_damaged(subject: Subject, data: bytes) -> None:
    reference = Scene().plane(0)
    try_damaged("read()", lambda bad: subject.stage.read(bad, reference).dense(), data)


def _reads_damaged_motion(subject: Subject) -> None:
    estimator, reference = subject.stage, Scene().plane(0)
    motion = subject.call(estimator.estimate, Scene().plane(1), reference)
    data = subject.call(estimator.write, motion, reference)
    in_other_process(subject, "given damaged bytes, read()", _read_damaged, data)


def _predicts(subject: Subject, scene: Scene) -> None:
    predictor, format = subject.stage, scene.format
    planes = list(zip(scene.frame(0), format.subsamplings, strict=True))[:2]
    for form, motion in _motions(format.shapes[0], scene.seed):
        for samples, factors in planes:
            reference, scaled = (
                Plane(samples, format.bit_depth, factors),
                motion.subsampled(factors),
            )
            with during(f"with {form}"):
                prediction = subject.call(predictor.predict, reference, scaled)
                require_samples(prediction, reference.shape, "predict()")
    references = [scene.plane(0), scene.plane(1)]
    motions = [_uniform(format.shapes[0], vector) for vector in (PAN, (0, 0))]
    blend = subject.call(predictor.blend, references, motions, [0.5, 0.5])
    require_samples(blend, format.shapes[0], "blend()")


def _follows_motion(subject: Subject) -> None:
    scene = Scene(128, 96)
    reference, current = scene.plane(0), scene.plane(1).samples

    def error(vector: Shape) -> float:
        motion = _uniform(reference.shape, vector)
        prediction = subject.call(subject.stage.predict, reference, motion)
        return float(np.mean((prediction - current)[_INSIDE] ** 2))

    right = error(PAN)
    for mix_up, vector in _MIX_UPS.items():
        require(
            error(vector) >= right / 2,
            f"it predicts a pan better from motion that {mix_up}. {_CONVENTION}",
        )
    require(
        right < np.mean((reference.samples - current)[_INSIDE] ** 2),
        "given the true motion of a pan, it predicts no better than the unmoved reference",
        "warning",
    )


def _inverts(subject: Subject, scene: Scene) -> None:
    shape = scene.format.shapes[0]
    for form, motion in _motions(shape, scene.seed):
        for neighbour in (None, motion):
            with during(f"with {form}"):
                inverse = subject.call(subject.stage.invert, motion, neighbour)
                dense_field(subject, inverse, shape, "invert()")


def _reverses_a_pan(subject: Subject) -> None:
    pan = _uniform((96, 128), PAN)
    # In a steady pan, the motion from B into its other neighbour goes on the same way.
    for neighbour in (None, pan):
        field = subject.call(subject.stage.invert, pan, neighbour).dense()[_INSIDE]
        error = np.abs(field + np.array(PAN)[:, None, None]).max()
        require(error <= 0.5, f"the inverse of a pan of {PAN} is off by up to {error:.3g} samples")


ESTIMATOR_RULES = [
    PARAMETERS,
    *shared_rules("motion survives its coding", _survives_coding),
    Rule("finds a pan", _finds_a_pan, repeats=True),
    damage_rule(_reads_damaged_motion),
    OTHER_PROCESS,
]
PREDICTOR_RULES = [
    PARAMETERS,
    *shared_rules("takes any kind of motion", _predicts),
    Rule("follows the motion", _follows_motion, repeats=True),
    OTHER_PROCESS,
]
INVERTER_RULES = [
    PARAMETERS,
    *shared_rules("takes any kind of motion", _inverts),
    Rule("reverses a pan", _reverses_a_pan, repeats=True),
    OTHER_PROCESS,
]
