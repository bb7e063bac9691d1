"""A quadtree of modes, coded with odds from a small network.

`features` describes a block's surroundings and each choice, `network` turns that into odds, and
`scan` walks the tree. scripts/train_mode_odds.py makes the weights.
"""

from wavebench.toolkit.modes.odds.scan import decisions, read, write
from wavebench.toolkit.modes.odds.stage import WithOdds

__all__ = ["WithOdds", "decisions", "read", "write"]
