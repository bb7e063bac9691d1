import pytest

from table_layouts import write
from wavebench.report import analyse
from wavebench.report.imports import read_results


@pytest.fixture
def load(tmp_path):
    """Read some contents as files: a text or bytes, or a dictionary of them by name."""

    def read_back(files, *columns):
        files = files if isinstance(files, dict) else {"a table.csv": files}
        data = {name: c.encode() if isinstance(c, str) else c for name, c in files.items()}
        return read_results(write(data, tmp_path), None, columns)

    return read_back


@pytest.fixture
def read(load):
    return lambda content, *columns: load(content, *columns)[0]


@pytest.fixture
def bd(load):
    """Return the rounded BD-rates in some files, by sequence and method."""

    def figures(files, *columns, metric=None):
        (report,) = analyse(load(files, *columns), metric=metric)
        rates = {key: delta.rate_percent for key, delta in report.deltas.items()}
        return {key: rate and round(rate, 2) for key, rate in rates.items()}

    return figures


@pytest.fixture
def table():
    """Make a table whose runs share their qualities, and differ in rate by a factor each."""

    def make(header, row, runs=None):
        lines = [
            row.format(run=run, qp=qp, asked=rate, r=f"{rate * factor:g}", q=q, mixed=q + factor)
            for run, factor in (runs or {"s,base": 1, "s,new": 0.9}).items()
            for qp, rate, q in ((37, 200, 31.2), (32, 400, 34.1), (27, 800, 36.8), (22, 1600, 39.3))
        ]
        return "\n".join([header, *lines]) + "\n"

    return make
