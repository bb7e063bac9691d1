"""The checks find each planted fault, under the right rule, and say what it is."""

from pathlib import Path

import pytest

from support import wavebench
from wavebench.api import InputError, Method, Predictor, param
from wavebench.testing import assert_contract, check
from wavebench.toolkit import compensate

FAULTY, CHEATING = (Path(__file__).with_name(name) for name in ("faulty.py", "cheating.py"))


@pytest.mark.parametrize(
    ("name", "status", "rule", "words"),
    [
        ("lossy", "failed", "perfect reconstruction", "does not invert"),
        ("even-only", "failed", "odd sizes", "19x19"),
        ("eight-bit", "failed", "extreme pictures", "10-bit"),
        ("lopsided", "warning", "bands of equal weight", "in band 0"),
        ("spendthrift", "failed", "budgets kept", "overspends"),
        ("boastful", "failed", "encoder knows the decoded result", "not what its bytes decode to"),
        ("forgetful", "failed", "motion survives its coding", "found [-2.0, 4.0]"),
        ("swapped", "failed", "finds a pan", "dy and dx swapped"),
        ("trusting", "warning", "damaged bytes", "raise StreamError"),
        ("unbounded", "warning", "parameters", "'rounds' has no limits"),
        ("vandal", "failed", "inputs not modified", "predict() changed a Plane"),
        ("cache-vandal", "failed", "inputs not modified", "predict() changed a Plane"),
        ("dithered", "failed", "determinism", "two different results"),
        ("threaded", "failed", "determinism", "3 threads"),
        ("recycling", "failed", "determinism", "overwrote"),
        ("backwards", "failed", "follows the motion", "points the wrong way"),
        ("blocks-only", "failed", "takes any kind of motion", "a vector for each sample"),
        ("unmoved", "failed", "reverses a pan", "off by up to 8"),
        ("mse", "failed", "larger is better", "negate it"),
        ("infinite", "failed", "finite figures", "identical frames"),
        ("drifting", "failed", "round trip within the budget", "differs from the encoder's"),
    ],
)
def test_finds_the_fault(name, status, rule, words, monkeypatch):
    # Trying each stage with all of the other faulty ones would only find their faults too.
    monkeypatch.setattr("wavebench.testing.subject._MOST_SIBLINGS", 0)
    first = next(o for o in check(name, plugins=[FAULTY]) if o.status in ("failed", "warning"))
    assert (first.status, first.rule) == (status, rule)
    assert words in first.message


def test_catches_a_predictor_that_keeps_the_current_frame():
    result = wavebench("check", "cheat", "--plugin", CHEATING)
    assert result.returncode == 1
    assert result.stdout.count("FAILED") == 1
    assert "FAILED   a decoder in another process agrees" in result.stdout
    assert "kept in a global" in " ".join(result.stdout.split())


def test_an_exception_shows_the_plugins_own_traceback():
    with pytest.raises(AssertionError, match=r"(?s)AttributeError.*faulty.py.*motion\.vectors"):
        assert_contract("blocks-only", plugins=[FAULTY])


def test_a_crash_fails_a_rule_and_not_the_command():
    result = wavebench("check", "crashing", "--plugin", FAULTY)
    assert result.returncode == 1
    assert "ended its process (exit status 7)" in result.stdout
    assert "Traceback" not in result.stderr


def test_a_hang_fails_a_rule():
    result = wavebench("check", "hanging", "--plugin", FAULTY, "--timeout", 3)
    assert result.returncode == 1
    assert "did not finish within 3 seconds" in result.stdout


class Shifted(Predictor):
    name = "shifted"
    offset: int = param(0, "Added to every sample.", ge=0, le=1000)

    def predict(self, reference, motion):
        return compensate(reference.samples, motion) + self.offset


def test_takes_a_class_or_an_instance_that_no_plugin_offers():
    assert {outcome.status for outcome in check(Shifted)} == {"ok"}
    with pytest.warns(UserWarning, match="no better than the unmoved"):
        assert_contract(Shifted(offset=1000))
    with pytest.raises(AssertionError, match="no better than the unmoved"):
        assert_contract(Shifted(offset=1000), strict=True)


def test_takes_a_method_that_no_plugin_offers():
    method = Method("mine", "", {"scheme": "hybrid", "transform.levels": 2})
    assert {outcome.status for outcome in check(method)} == {"ok"}


def test_refuses_what_it_cannot_find():
    class Local(Shifted):
        pass

    with pytest.raises(InputError, match="top level of a module"):
        check(Local)
    with pytest.raises(InputError, match="Did you mean 'spiht'"):
        check("spith")
    with pytest.raises(InputError, match="method:lbs or estimator:lbs or predictor:lbs"):
        check("lbs")
