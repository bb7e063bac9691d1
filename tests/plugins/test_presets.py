import pytest

from support import mean_psnr, round_trip, wavebench
from wavebench import codec
from wavebench.video import SequenceSpec, open_sequence

METHODS = ["tuned-intra", "tuned-low-delay", "tuned-random-access"]


def resolve(preset, method=METHODS[2], **overrides):
    return codec.resolve({"base": method, "scheme.preset": preset, **overrides})


def filters(recipe):
    return [stage.name for stage in recipe.filters("loop_filter")]


@pytest.mark.parametrize("method", METHODS)
def test_a_preset_is_only_stages_and_parameters_and_medium_is_the_default(method):
    recipes = [resolve(preset, method) for preset in ("fast", "medium", "slow")]
    assert recipes[0] != recipes[1] == codec.resolve(method) != recipes[2]
    for recipe in recipes:
        assert "preset" not in recipe.to_dict()["scheme"]
        assert codec.resolve(recipe.to_dict()) == recipe


def test_a_recipe_is_laid_over_its_preset():
    assert resolve("slow", **{"estimator.passes": 1}).estimator.passes == 1
    assert resolve("slow", estimator="block").estimator.name == "block"
    assert filters(resolve("slow", loop_filter="wiener")) == ["wiener"]
    assert filters(resolve("slow", loop_filter=None)) == []
    assert filters(resolve("slow", **{"scheme.loop_filter": False})) == []
    assert "pre_filter" not in resolve("slow", **{"scheme.prefilter": False})
    assert resolve("slow").rate_control.regions
    assert not resolve("slow", **{"scheme.cascade": False}).rate_control.enabled
    small = resolve("slow", **{"entropy_coder.model": "small"})
    assert codec.resolve(small.to_dict()).entropy_coder.model == "small"


def test_without_a_preset_a_method_has_the_tools_of_the_first_release():
    plain = {"scheme": {"name": "layered", "delay": "random-access", "gop": 16}}
    assert resolve(None) == codec.resolve({**plain, "transform.levels": 5})


@pytest.mark.parametrize("method", METHODS)
def test_slow_gives_more_quality_than_fast(method):
    clip = open_sequence(SequenceSpec("demo", frames=5, luma=True))
    fast, slow = (
        round_trip(clip, {"base": method, "scheme.preset": preset}, 0.3)[1]
        for preset in ("fast", "slow")
    )
    assert mean_psnr(clip, slow) > mean_psnr(clip, fast) + 0.05


def test_list_shows_what_each_preset_stands_for():
    listed = wavebench("list", "tuned-random-access").stdout
    assert "preset: medium, in use," in listed
    assert "prune: true" in listed.partition("preset: fast starts")[2].partition("preset:")[0]
