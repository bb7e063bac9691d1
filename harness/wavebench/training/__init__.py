"""Training data: what a stage in some slot sees, together with the original."""

from wavebench.training.examples import Collection
from wavebench.training.patches import Patches

__all__ = ["Collection", "Patches"]
