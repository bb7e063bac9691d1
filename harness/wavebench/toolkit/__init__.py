"""Fast building blocks for any plugin."""

from functools import partial

from wavebench.moved import moved_attribute
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import float32, int64, kernel
from wavebench.toolkit.compile.threads import split, thread_count
from wavebench.toolkit.filters.stages import PlaneContext, PlaneFilter
from wavebench.toolkit.loops.block_loop import BlockLoop
from wavebench.toolkit.loops.controls import OnePassControl
from wavebench.toolkit.motion.bases import BlockEstimator, WaveletDomain
from wavebench.toolkit.motion.coders import VectorCoder
from wavebench.toolkit.motion.compensation import compensate, compensate_phase_zero, h263_window
from wavebench.toolkit.motion.easy import (
    Block,
    BlockPredictor,
    Blocks,
    BlockSearch,
    FieldPredictor,
    FrameSearch,
    SearchBlock,
    Vector,
    Warp,
)
from wavebench.toolkit.motion.interpolation import Interpolation, interpolation_taps
from wavebench.toolkit.motion.refinement import NEIGHBOURS, block_costs, refine
from wavebench.toolkit.motion.search import Criterion, full_search, wavelet_block_search
from wavebench.toolkit.motion.vectors import read_vectors, write_vectors
from wavebench.toolkit.motion.warping import warp
from wavebench.toolkit.wavelets import (
    Wavelet,
    band_grid,
    dwt,
    dwt_layout,
    idwt,
    irdwt,
    phase_zero,
    pyramid_of,
    rdwt,
    redundant_bands,
)

__getattr__ = partial(moved_attribute, __name__)
__all__ = [
    "NEIGHBOURS",
    "Block",
    "BlockEstimator",
    "BlockLoop",
    "BlockPredictor",
    "BlockSearch",
    "Blocks",
    "Criterion",
    "FieldPredictor",
    "FrameSearch",
    "Interpolation",
    "OnePassControl",
    "PlaneContext",
    "PlaneFilter",
    "SearchBlock",
    "Vector",
    "VectorCoder",
    "Warp",
    "Wavelet",
    "WaveletDomain",
    "band_grid",
    "block_costs",
    "compensate",
    "compensate_phase_zero",
    "dwt",
    "dwt_layout",
    "float32",
    "full_search",
    "h263_window",
    "idwt",
    "int64",
    "interpolation_taps",
    "irdwt",
    "kernel",
    "phase_zero",
    "pyramid_of",
    "rdwt",
    "read_vectors",
    "redundant_bands",
    "refine",
    "simd",
    "split",
    "thread_count",
    "warp",
    "wavelet_block_search",
    "write_vectors",
]
