"""The contexts of SPIHT's arithmetic coder, with the chance of a 1 that each starts from.

A frame at a low rate has only a few hundred bytes, too few to learn 274 models from nothing. The
starts, in percent, are smoothed means over six photographs from PyWavelets and scikit-image and
over residuals of the demo clip. No test sequence or standard test image went into them.
"""

import numpy as np

from wavebench.toolkit.coding.bitplanes import REFINEMENT_PRIORS

FINE = np.searchsorted([1, 3, 6, 10, 15, 23, 36], np.arange(64), "right").astype(np.uint8)
"""Eight grades of activity, which is given in thresholds."""
COARSE = np.searchsorted([1, 5, 12, 24, 48], np.arange(64), "right").astype(np.uint8)
"""Six grades of it."""

# Rows: baseband, HL, LH, HH. Columns: the neighbours' signs (across, down), up to negation:
# (0, 0), (0, +), (+, -), (+, 0), (+, +).
_SIGNS = (
    (50, 38, 52, 40, 30),
    (50, 36, 74, 66, 51),
    (50, 67, 29, 41, 57),
    (50, 57, 48, 57, 59),
)
# Columns: the coefficient's own activity.
_PIXELS = (
    (14, 18, 20, 22, 25, 29, 35, 43),  # On the LIP.
    (10, 10, 10, 15, 22, 29, 36, 42),  # In a group without children: after a significant one,
    (50, 51, 56, 62, 64, 65, 67, 73),  # or else third,
    (32, 32, 37, 43, 49, 50, 55, 56),  # second,
    (25, 27, 29, 37, 43, 44, 48, 53),  # or first.
    (11, 11, 11, 15, 21, 26, 33, 39),  # Likewise in a group with children.
    (38, 38, 40, 41, 44, 45, 49, 52),
    (23, 23, 27, 29, 35, 37, 39, 48),
    (20, 20, 25, 28, 34, 37, 41, 47),
)
# Three tables: tested in an earlier pass, new, and new after a significant sibling.
# Rows: the group's activity. Columns: its parent's.
_SETS_A = (
    (16, 30, 30, 28, 28, 33),
    (34, 22, 22, 24, 30, 38),
    (50, 36, 32, 33, 40, 41),
    (66, 47, 46, 49, 52, 54),
    (78, 70, 63, 61, 64, 69),
    (85, 85, 82, 80, 76, 79),
    (33, 32, 34, 40, 46, 54),
    (45, 42, 43, 44, 49, 53),
    (60, 57, 58, 58, 61, 67),
    (65, 65, 67, 67, 68, 72),
    (78, 78, 78, 73, 74, 78),
    (80, 80, 80, 78, 78, 84),
    (15, 15, 16, 16, 19, 19),
    (15, 17, 19, 22, 28, 30),
    (28, 30, 32, 36, 43, 52),
    (47, 47, 49, 49, 52, 57),
    (66, 66, 67, 67, 67, 67),
    (76, 76, 78, 78, 77, 76),
)
# Two tables: tested in an earlier pass, and new.
# Rows: the group's activity. Columns: its children's.
_SETS_B = (
    (30, 60, 70, 70, 70, 70),
    (30, 60, 70, 70, 70, 70),
    (36, 68, 74, 76, 76, 76),
    (45, 70, 74, 79, 78, 78),
    (58, 72, 82, 84, 82, 80),
    (53, 60, 70, 76, 79, 81),
    (10, 40, 55, 65, 70, 70),
    (12, 44, 60, 67, 70, 70),
    (20, 47, 63, 72, 75, 75),
    (29, 48, 59, 65, 73, 75),
    (24, 39, 45, 54, 60, 65),
    (24, 27, 27, 30, 46, 54),
)

SIGN = len(REFINEMENT_PRIORS)
PIXEL = SIGN + 5 * len(_SIGNS)
SET_A = PIXEL + 8 * len(_PIXELS)
SET_B = SET_A + 6 * len(_SETS_A)
PRIORS = np.concatenate(
    [REFINEMENT_PRIORS, *(np.ravel(rows) / 100 for rows in (_SIGNS, _PIXELS, _SETS_A, _SETS_B))]
)
