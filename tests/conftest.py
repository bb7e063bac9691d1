import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("WAVEBENCH_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "quick",
    max_examples=25,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _runs_its_listed_kernels(request):
    """Fail a test that does not run the kernels that `kernel_list` credits it with."""
    from kernel_list import TWINS, jit, listed, reached

    file = "/".join(request.path.parts[-2:])
    if (entry := TWINS.get(file, {}).get(request.node.originalname)) is None:
        yield
        return
    called, call = set(), jit._Lazy.__call__
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jit._Lazy, "__call__", lambda k, *args: called.add(k) or call(k, *args))
        yield
    assert not [kernel.__name__ for kernel in set(listed(entry)) - reached(called)]


@pytest.fixture
def real_video():
    """Find a file under WAVEBENCH_DATA, or skip the test."""

    def find(name):
        for folder in filter(None, os.environ.get("WAVEBENCH_DATA", "").split(os.pathsep)):
            if (Path(folder) / name).exists():
                return Path(folder).resolve() / name
        pytest.skip(f"needs {name} under WAVEBENCH_DATA")

    return find
