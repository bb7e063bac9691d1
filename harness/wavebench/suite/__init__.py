"""From YAML to a validated list of points."""

from wavebench.suite.conditions import stated_conditions
from wavebench.suite.document import SuiteError
from wavebench.suite.loader import find_suite, load_suite, shipped_suites
from wavebench.suite.model import Point, SequenceEntry, Suite

__all__ = [
    "Point",
    "SequenceEntry",
    "Suite",
    "SuiteError",
    "find_suite",
    "load_suite",
    "shipped_suites",
    "stated_conditions",
]
