"""SPIHT: set partitioning in hierarchical trees.

Small coefficients tend to have small descendants, so one bit can say that a whole tree is below a
threshold. Trees that are not get split, until single coefficients are found; then the threshold is
halved. The stream can be cut anywhere. The lists and passes are in
`wavebench.toolkit.coding.zerotrees`, which the 3-D coders share.

A. Said and W. A. Pearlman, "A new, fast, and efficient image codec based on set partitioning in
hierarchical trees", IEEE Trans. Circuits and Systems for Video Technology 6(3), 1996.
"""

from wavebench.api import EntropyCoder, hookimpl
from wavebench.toolkit.coding.zerotrees import TreeCoder


class Spiht(TreeCoder):
    """Set partitioning in hierarchical trees (Said and Pearlman), embedded."""

    name = "spiht"


@hookimpl
def wavebench_entropy_coders() -> list[type[EntropyCoder]]:
    return [Spiht]
