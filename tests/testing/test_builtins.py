"""Every built-in keeps its contract, without a warning."""

import pytest

from golden_streams import builtins
from wavebench import codec
from wavebench.registry import KINDS, default_registry
from wavebench.testing import assert_contract, check


def can_be_built(kind, item):
    stage = codec.resolve(item.name).scheme if kind == "method" else item
    needs_a_file = kind == "filter" and any(f.is_required() for f in item.model_fields.values())
    return not (stage.runs_commands or needs_a_file)


@pytest.mark.parametrize(
    "name",
    [f"{kind}:{i.name}" for kind in KINDS for i in builtins(kind) if can_be_built(kind, i)],
)
def test_keeps_its_contract(name):
    # An outside encoder's method covers its search for a rate, so its scheme gets a fixed QP.
    kind, _, stage = name.partition(":")
    item = default_registry().get(kind, stage)
    outside = kind == "scheme" and not item.keeps_budget
    fixed = {"qp", "quality"} & item.model_fields.keys() if outside else ()
    outcomes = check(name, settings=dict.fromkeys(fixed, 20))
    if [outcome.rule for outcome in outcomes] == ["can run here"]:
        pytest.skip(outcomes[0].message)
    assert [outcome for outcome in outcomes if outcome.status in ("failed", "warning")] == []


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("estimator:block", {"block": 7, "search": 20, "precision": 4}),
        ("transform:dwt", {"wavelet": "db4", "levels": 5}),
        ("entropy_coder:spiht", {"arithmetic": False}),
        ("method:spatial-block", {"scheme.references": 2, "scheme.loop_filter": True}),
    ],
)
def test_keeps_it_with_other_parameters(name, settings):
    assert_contract(name, settings=settings, strict=True)
