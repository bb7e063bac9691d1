"""Keeps released import paths working: an old name imports the very module that has the new one."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "wavebench.report.analysis": "wavebench.report.figures.analysis",
    "wavebench.report.bd": "wavebench.report.figures.bd",
    "wavebench.report.canvas": "wavebench.report.exports.canvas",
    "wavebench.report.charts": "wavebench.report.views.charts",
    "wavebench.report.claim_tables": "wavebench.report.views.claim_tables",
    "wavebench.report.claims": "wavebench.report.figures.claims",
    "wavebench.report.compare": "wavebench.report.figures.compare",
    "wavebench.report.curves": "wavebench.report.figures.curves",
    "wavebench.report.document": "wavebench.report.views.document",
    "wavebench.report.html": "wavebench.report.exports.html",
    "wavebench.report.import_csv": "wavebench.report.imports.tables",
    "wavebench.report.import_rows": "wavebench.report.imports.rows",
    "wavebench.report.markup": "wavebench.report.exports.markup",
    "wavebench.report.output": "wavebench.report.exports.output",
    "wavebench.report.plots": "wavebench.report.exports.plots",
    "wavebench.report.rankings": "wavebench.report.views.rankings",
    "wavebench.report.tables": "wavebench.report.views.tables",
    "wavebench.report.terminal": "wavebench.report.exports.terminal",
    "wavebench.report.wording": "wavebench.report.views.wording",
    "wavebench.toolkit.arithmetic": "wavebench.toolkit.coding.arithmetic",
    "wavebench.toolkit.bases": "wavebench.toolkit.motion.bases",
    "wavebench.toolkit.bitplanes": "wavebench.toolkit.coding.bitplanes",
    "wavebench.toolkit.canvas": "wavebench.toolkit.coding.canvas",
    "wavebench.toolkit.closed_loop": "wavebench.toolkit.loops.closed_loop",
    "wavebench.toolkit.compensation": "wavebench.toolkit.motion.compensation",
    "wavebench.toolkit.diagnostics": "wavebench.toolkit.loops.diagnostics",
    "wavebench.toolkit.easy": "wavebench.toolkit.motion.easy",
    "wavebench.toolkit.equal_bits": "wavebench.toolkit.loops.equal_bits",
    "wavebench.toolkit.interpolation": "wavebench.toolkit.motion.interpolation",
    "wavebench.toolkit.jit": "wavebench.toolkit.compile.jit",
    "wavebench.toolkit.loop_filter": "wavebench.toolkit.filters.wiener",
    "wavebench.toolkit.loop_filter_kernels": "wavebench.toolkit.filters.wiener_kernels",
    "wavebench.toolkit.mesh": "wavebench.toolkit.motion.mesh",
    "wavebench.toolkit.rate_control": "wavebench.toolkit.loops.rate_control",
    "wavebench.toolkit.refinement": "wavebench.toolkit.motion.refinement",
    "wavebench.toolkit.search": "wavebench.toolkit.motion.search",
    "wavebench.toolkit.search_kernels": "wavebench.toolkit.motion.search_kernels",
    "wavebench.toolkit.simd": "wavebench.toolkit.compile.simd",
    "wavebench.toolkit.simd_ir": "wavebench.toolkit.compile.simd_ir",
    "wavebench.toolkit.subband_motion": "wavebench.toolkit.motion.subband_motion",
    "wavebench.toolkit.subband_search": "wavebench.toolkit.motion.subband_search",
    "wavebench.toolkit.threads": "wavebench.toolkit.compile.threads",
    "wavebench.toolkit.truncation": "wavebench.toolkit.loops.truncation",
    "wavebench.toolkit.vectors": "wavebench.toolkit.motion.vectors",
    "wavebench.toolkit.warping": "wavebench.toolkit.motion.warping",
    "wavebench.toolkit.wavelet_kernels": "wavebench.toolkit.wavelets.kernels",
    "wavebench.toolkit.zerotree_contexts": "wavebench.toolkit.coding.zerotree_contexts",
    "wavebench.toolkit.zerotrees": "wavebench.toolkit.coding.zerotrees",
    "wavebench_plugins.block": "wavebench_plugins.motion.block",
    "wavebench_plugins.block_tree": "wavebench_plugins.coders.block_tree",
    "wavebench_plugins.command": "wavebench_plugins.anchors.command",
    "wavebench_plugins.context_coder": "wavebench_plugins.coders.context",
    "wavebench_plugins.dwt_block": "wavebench_plugins.papers.dwt_block",
    "wavebench_plugins.hexagonal": "wavebench_plugins.papers.hexagonal",
    "wavebench_plugins.hybrid": "wavebench_plugins.schemes.hybrid",
    "wavebench_plugins.hybrid.decoder": "wavebench_plugins.schemes.hybrid.released",
    "wavebench_plugins.hybrid.encoder": "wavebench_plugins.schemes.hybrid.released",
    "wavebench_plugins.hybrid.loop": "wavebench_plugins.schemes.hybrid.released",
    "wavebench_plugins.inband": "wavebench_plugins.schemes.inband",
    "wavebench_plugins.inverters": "wavebench_plugins.papers.inverters",
    "wavebench_plugins.jpeg2000": "wavebench_plugins.coders.jpeg2000",
    "wavebench_plugins.lbs": "wavebench_plugins.papers.lbs",
    "wavebench_plugins.mctf": "wavebench_plugins.papers.mctf",
    "wavebench_plugins.mrme": "wavebench_plugins.papers.mrme",
    "wavebench_plugins.odwt": "wavebench_plugins.papers.odwt",
    "wavebench_plugins.psnr": "wavebench_plugins.metrics.psnr",
    "wavebench_plugins.rwmh": "wavebench_plugins.papers.rwmh",
    "wavebench_plugins.rwtm": "wavebench_plugins.papers.rwtm",
    "wavebench_plugins.spiht": "wavebench_plugins.coders.spiht",
    "wavebench_plugins.spiht3d": "wavebench_plugins.papers.spiht3d",
    "wavebench_plugins.ssim": "wavebench_plugins.metrics.ssim",
    "wavebench_plugins.tuned.decoder": "wavebench_plugins.tuned.released",
    "wavebench_plugins.tuned.encoder": "wavebench_plugins.tuned.released",
    "wavebench_plugins.tuned.field": "wavebench.toolkit.modes.field",
    "wavebench_plugins.tuned.loop": "wavebench_plugins.tuned.released",
    "wavebench_plugins.tuned.matching": "wavebench.toolkit.modes.matching",
    "wavebench_plugins.tuned.prefilter": "wavebench_plugins.tuned.released",
    "wavebench_plugins.tuned.search": "wavebench.toolkit.modes.search",
    "wavebench_plugins.tuned.structure": "wavebench_plugins.tuned.released",
    "wavebench_plugins.tuned.syntax": "wavebench.toolkit.modes.syntax",
    "wavebench_plugins.vmaf": "wavebench_plugins.metrics.vmaf",
    "wavebench_plugins.vq": "wavebench_plugins.coders.vq",
}
"""Each old name with its new one. The modules of a package move with it."""


def current_name(name: str) -> str:
    """Return what a module is called today."""
    old = name
    while old and old not in MOVED:
        old = old.rpartition(".")[0]
    return MOVED[old] + name[len(old) :] if old else name


def moved_attribute(package: str, name: str) -> ModuleType:
    """Serve as a package's ``__getattr__``, for the modules that used to be in it."""
    if f"{package}.{name}" not in MOVED:
        raise AttributeError(f"module '{package}' has no attribute '{name}'")
    return import_module(MOVED[f"{package}.{name}"])


class _Finder:
    """It comes first among the finders, or a moved package's modules would be run twice."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith("wavebench") or current_name(name) == name:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(current_name(module.__name__))


sys.meta_path.insert(0, _Finder())
