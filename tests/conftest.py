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


@pytest.fixture
def real_video():
    """Find a file under WAVEBENCH_DATA, or skip the test."""

    def find(name):
        for folder in filter(None, os.environ.get("WAVEBENCH_DATA", "").split(os.pathsep)):
            if (Path(folder) / name).exists():
                return Path(folder).resolve() / name
        pytest.skip(f"needs {name} under WAVEBENCH_DATA")

    return find
