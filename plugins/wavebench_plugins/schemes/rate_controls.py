"""The rate controls of the closed loops. Each works in any of them."""

from wavebench.api import RateControl, hookimpl
from wavebench.toolkit.loops.cascade import Cascade
from wavebench.toolkit.loops.controls import ConstantQuality, Equal


@hookimpl
def wavebench_rate_controls() -> list[type[RateControl]]:
    return [Equal, ConstantQuality, Cascade]
