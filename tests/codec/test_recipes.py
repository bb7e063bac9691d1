import pytest

from wavebench.codec import RecipeError, resolve


def test_overrides_are_laid_over_a_chain_of_bases():
    recipe = resolve(
        {"base": "rwmh-obmc-qpel", "estimator.block": 8, "entropy_coder": "block-tree"}
    )
    assert (recipe.estimator.block, recipe.estimator.precision) == (8, 4)
    assert recipe.predictor.overlap
    assert recipe.entropy_coder.name == "block-tree"
    assert resolve(recipe.to_dict()) == recipe


def test_another_stage_drops_the_parameters_of_the_base():
    assert resolve({"base": "fs-bma", "estimator": "lbs"}).estimator.block == 16
    assert resolve({"base": "fs-bma", "estimator": {"search": 4}}).estimator.block == 8


def test_a_stage_can_be_taken_out():
    assert resolve({"base": "lbs", "estimator": None, "predictor": None}) == resolve("intra")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("rwhm", "Did you mean 'rwmh'"),
        ({"base": "lbs", "estimater": "block"}, "Did you mean 'estimator'"),
        ({"base": "lbs", "estimator.blok": 8}, "Did you mean 'block'"),
        ({"base": "lbs", "estimator.search": -1}, "'search' of estimator 'lbs' cannot be -1"),
        ({"base": "lbs", "inverter": "spline"}, "takes no inverter"),
        ({"estimator": "block"}, "names no scheme"),
    ],
)
def test_mistakes_are_named(spec, message):
    with pytest.raises(RecipeError, match=message):
        resolve(spec)


def test_a_swap_that_resets_a_shared_parameter_warns_until_it_is_set():
    def warnings(**overrides):
        said = []
        recipe = resolve({"base": "tuned-low-delay", **overrides}, warn=said.append)
        return recipe.estimator.precision, said

    precision, (warning,) = warnings(estimator={"name": "block", "block": 16})
    assert precision == 1
    assert "changes precision from 4 to 1. Set estimator.precision" in warning
    assert warnings(estimator={"name": "block", "block": 16, "precision": 1}) == (1, [])
    assert warnings(estimator={"precision": 2}, predictor="obmc") == (2, [])
