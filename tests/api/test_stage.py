from wavebench.api import Stage, param


class Grown(Stage):
    size: int = param(8, "From the first release.")
    extra: int = param(0, "From a later one.", later=True)


def test_a_later_parameter_is_stored_only_when_it_is_set():
    assert Grown().model_dump(mode="json") == {"size": 8}
    assert Grown(extra=2).model_dump(mode="json") == {"size": 8, "extra": 2}
    assert Grown.model_validate(Grown(extra=2).model_dump()) == Grown(extra=2)
