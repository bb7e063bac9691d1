"""The contract of an entropy coder."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from wavebench.api import Layout, Pyramid
from wavebench.testing.common import PARAMETERS, require_bytes, shared_rules
from wavebench.testing.elsewhere import damage_rule, in_other_process, try_damaged
from wavebench.testing.rules import Rule, require
from wavebench.testing.samples import Scene
from wavebench.testing.streams import OTHER_PROCESS
from wavebench.testing.subject import Subject


def _pyramids(subject: Subject, scene: Scene, index: int = 0) -> list[Pyramid]:
    transform, middle = subject.recipes[0].transform, (scene.format.peak + 1) // 2
    offset = np.float32(middle * (scene.content != "black"))
    return [transform.forward(plane.astype(np.float32) - offset) for plane in scene.frame(index)]


def _layouts(pyramids: Sequence[Pyramid]) -> list[Layout]:
    return [pyramid.layout for pyramid in pyramids]


def _values(decoded: Any, layouts: Sequence[Layout], action: str) -> Any:
    """Return all coefficients of what should be pyramids with these layouts."""
    right = isinstance(decoded, list | tuple) and all(isinstance(p, Pyramid) for p in decoded)
    require(right, f"{action} must return a list of Pyramids")
    require(_layouts(decoded) == list(layouts), f"{action} returned bands of the wrong shapes")
    values = np.concatenate([pyramid.flat() for pyramid in decoded])
    require(np.isfinite(values).all(), f"{action} returned infinity or NaN")
    return values


def _within(data: Any, budget: int, action: str) -> bytes:
    size = len(require_bytes(data, action))
    require(
        size <= budget, f"it overspends: {action} returned {size} bytes on a budget of {budget}"
    )
    return data


def _keeps_budgets(subject: Subject, scene: Scene) -> None:
    coder, pyramids = subject.stage, _pyramids(subject, scene)
    layouts, pixels = _layouts(pyramids), scene.format.pixels
    small = (0, 1, 2, 3, 4, 7, 16, 41, 129) if scene == Scene() else (0, 3)
    for budget in (*small, pixels // 16 + 9, pixels // 4 + 200):
        data = _within(subject.call(coder.encode, pyramids, budget), budget, "encode()")
        _values(subject.call(coder.decode, data, layouts), layouts, "decode()")
    nothing = _values(subject.call(coder.decode, b"", layouts), layouts, "decode()")
    require(not nothing.any(), "decode() of no bytes must give all zeros")


def _knows_its_result(subject: Subject) -> None:
    coder, scene = subject.stage, Scene(48, 32, "420")
    pyramids = _pyramids(subject, scene)
    layouts = _layouts(pyramids)
    for budget in (0, 5, 60, 400):
        data, claimed = subject.call(coder.code, pyramids, budget)
        decoded = subject.call(coder.decode, _within(data, budget, "code()"), layouts)
        require(
            np.array_equal(
                _values(claimed, layouts, "code()"), _values(decoded, layouts, "decode()")
            ),
            f"at {budget} bytes, the pyramids from code() are not what its bytes decode to",
        )
    encoder, decoder = subject.call(coder.open), subject.call(coder.open)
    for index, (budget, step) in enumerate([(300, None), (0, None), (200, 12.0), (90, None)]):
        prediction = (lambda: pyramids) if index else None
        frame = _pyramids(subject, Scene(48, 32, "420", seed=index))
        data, claimed = subject.call(encoder.encode, frame, budget, step, prediction)
        data = _within(data, budget, "open().encode()")
        decoded = subject.call(decoder.decode, data, layouts, prediction)
        require(
            np.array_equal(
                _values(claimed, layouts, "open()"), _values(decoded, layouts, "open()")
            ),
            f"at frame {index}, the two sides of open() hold different pyramids",
        )


def _error(subject: Subject, data: bytes, pyramids: Sequence[Pyramid]) -> float:
    layouts = _layouts(pyramids)
    decoded = _values(subject.call(subject.stage.decode, data, layouts), layouts, "decode()")
    return float(np.mean((decoded - _values(pyramids, layouts, "")) ** 2))


def _spends_well(subject: Subject) -> None:
    coder, pyramids, budgets = subject.stage, _pyramids(subject, Scene(128, 96)), (0, 400, 1600)
    coded = [subject.call(coder.encode, pyramids, budget) for budget in budgets]
    errors = [_error(subject, data, pyramids) for data in coded]
    said = ", ".join(f"{e:.4g} at {b} bytes" for b, e in zip(budgets, errors, strict=True))
    require(min(errors[1:]) <= errors[0], f"its bytes do harm: the squared error is {said}")
    if coder.embedded:
        cut = _error(subject, coded[2][: budgets[1]], pyramids)
        require(
            cut <= 1.5 * errors[1],
            f"it claims to be embedded, but a stream cut to {budgets[1]} bytes has a squared error "
            f"of {cut:.4g}, and one made for that budget has {errors[1]:.4g}",
        )
    falling = all(later < earlier for earlier, later in pairwise(errors))
    require(falling, f"more bytes do not always help: the squared error is {said}", "warning")
    require(
        len(coded[2]) >= 0.9 * budgets[2] or errors[2] < 0.01,
        f"it uses only {len(coded[2])} bytes of {budgets[2]}, so its points miss their rates",
        "warning",
    )


def _decode_damaged(subject: Subject, data: bytes, layouts: list[Layout]) -> None:
    try_damaged("decode()", lambda bad: subject.stage.decode(bad, layouts), data)


def _decodes_damaged_bytes(subject: Subject) -> None:
    pyramids = _pyramids(subject, Scene(48, 32, "420"))
    data, action = (
        subject.call(subject.stage.encode, pyramids, 400),
        "given damaged bytes, decode()",
    )
    in_other_process(subject, action, _decode_damaged, data, _layouts(pyramids))


RULES = [
    PARAMETERS,
    *shared_rules("budgets kept", _keeps_budgets),
    Rule("encoder knows the decoded result", _knows_its_result, repeats=True),
    Rule("more bytes, less error", _spends_well, repeats=True),
    damage_rule(_decodes_damaged_bytes),
    OTHER_PROCESS,
]
