"""A plugin-based benchmark harness for video codec research.

The functions here are for notebooks and scripts. Plugins import `wavebench.api` instead.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wavebench import moved as moved

if TYPE_CHECKING:
    from wavebench.notebook import (
        collect,
        decode,
        encode,
        load_results,
        read_frames,
        run_point,
        run_suite,
    )
    from wavebench.report.figures.arrays import bd_quality, bd_rate

__version__ = "0.1.0"
__all__ = [
    "bd_quality",
    "bd_rate",
    "collect",
    "decode",
    "encode",
    "load_results",
    "read_frames",
    "run_point",
    "run_suite",
]


def __getattr__(name: str) -> Any:
    """Import the notebook interface on first use, so that commands start fast."""
    if name in __all__:
        home = "report.figures.arrays" if name.startswith("bd_") else "notebook"
        return getattr(import_module(f"wavebench.{home}"), name)
    raise AttributeError(f"module 'wavebench' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
