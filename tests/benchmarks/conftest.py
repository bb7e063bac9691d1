import pytest

_lines = []


@pytest.fixture
def note():
    """Add a line to the figures that follow the benchmarks' own tables."""
    return _lines.append


def pytest_terminal_summary(terminalreporter):
    if _lines:
        terminalreporter.section("figures")
        terminalreporter.line("\n".join(_lines))
