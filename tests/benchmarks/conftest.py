import pytest

from wavebench import codec

_lines = []
codec.reuse_freed_memory()  # As the commands and the workers do, for the yardstick too.


@pytest.fixture
def note():
    """Add a line to the figures that follow the benchmarks' own tables."""
    return _lines.append


def pytest_terminal_summary(terminalreporter):
    if _lines:
        terminalreporter.section("figures")
        terminalreporter.line("\n".join(_lines))
