"""The one list of kernels, by the test that holds each to a plain twin.

A listed kernel stands for all that it calls. `conftest.py` fails a test here that does not run its
kernels, and `kernels/test_list.py` fails for a kernel that no entry reaches.
"""

from importlib import import_module

from wavebench.toolkit.compile import jit, reach

TWINS = {
    "kernels/test_bit_coders.py": {
        "test_integers": "toolkit.coding.arithmetic: _code_integers",
        "test_vectors": "toolkit.motion.vectors: _write _read",
        "test_subband_fields": "toolkit.motion.subband_motion: _code_fields",
        "test_wiener_fields": "toolkit.filters.wiener: _code_fields",
        "test_challenger_flags": "toolkit.loops.challenger: _code_size _code_flags",
        "test_vector_quantiser": "coders.vq: _code_numbers _code_choices",
        "test_block_trees": "coders.block_tree: _tree_maxima _likeliest_first _code_trees; "
        "toolkit.coding.bitplanes: _refinement_pass _reconstruct",
    },
    "kernels/test_cells.py": {
        "test_block_means": "toolkit.modes.choice: _block_means",
        "test_cell_errors": "toolkit.loops.estimates: _cell_errors",
        "test_the_first_error": "toolkit.modes.matching: _scale",
        "test_trails": "toolkit.modes.field: _velocities _move_on",
    },
    "kernels/test_convolution.py": {
        "test_a_layer_matches_its_twin": "toolkit.convolution: convolve",
    },
    "kernels/test_context_scan.py": {
        "test_the_scan_spends_the_bits_and_learns_what_the_plain_one_does": (
            "coders.context.scan: code_bits _code_bands"
        ),
    },
    "kernels/test_fits.py": {
        "test_hexagonal_sweeps": "papers.hexagonal.sweeps: _sweeps",
        "test_discord": "papers.inverters.nearest: _measure_discord",
        "test_rounded_weights": "toolkit.filters.wiener_kernels: round_weights",
        "test_the_corrected_prediction": "toolkit.loops.closed_loop: _add_and_clip",
    },
    "kernels/test_modes.py": {
        "test_the_syntax": "toolkit.modes.syntax: _code_field",
        "test_the_prediction_from_pairs_and_flat_cells": "toolkit.modes.overlap: _overlap",
        "test_the_bits_of_a_mode": "toolkit.modes.costs: better",
        "test_the_cost_of_the_error_as_it_stands": "toolkit.modes.matching: remainder",
        "test_a_pass_leaves_the_frame_less_its_prediction": "toolkit.modes.search: _search_frame",
        "test_the_search_finds_the_modes_that_made_the_frame": (
            "toolkit.modes.descent: search_block; toolkit.modes.offers: take_cheapest"
        ),
        "test_binding_offers_give_each_cell_its_cheapest_mode": "toolkit.modes.offers: keep_own",
    },
    "kernels/test_mode_odds.py": {
        "test_the_decisions_their_features_and_their_bits": "toolkit.modes.odds.scan: _tree",
    },
    "plugins/test_context_coder.py": {
        "test_spread_and_blur_match_their_twins": "coders.context.model: spread blur",
        "test_the_network_matches_its_twin": "coders.context.model: mix mix_wide",
        "test_the_sketch_matches_its_twin": "coders.context.sketch: tallies",
        "test_with_free_bits_the_trellis_finds_the_least_error_of_all_paths": (
            "coders.context.trellis: quantise"
        ),
    },
    "plugins/test_deep_context.py": {
        "test_the_network_matches_its_twin": "coders.context.deep: recent correct",
        "test_a_map_holds_compressed_values": "coders.context.surroundings: put",
        "test_the_hints_match_their_twin": "coders.context.hints: add_band guess",
    },
    "plugins/test_entropy_coders.py": {
        "test_raw_spiht_takes_the_bits_of_the_plain_algorithm_less_those_that_are_implied": (
            "toolkit.coding.zerotrees: _descendant_maxima _sorting_pass"
        ),
        "test_the_canvas_holds_every_coefficient_once": "toolkit.coding.canvas: _gather",
        "test_the_nearest_codeword_matches_its_twin_and_training_finds_clusters": (
            "coders.vq: _nearest"
        ),
    },
    "plugins/test_inverters.py": {
        "test_nearest_matches_its_plain_twin": (
            "papers.inverters.nearest: _project _nearest_in_columns _fill_holes"
        ),
        "test_the_spline_converges_to_its_plain_twin": (
            "papers.inverters.spline: _scatter _multiply _dot _advance"
        ),
        "test_the_invertibility_error_matches_its_plain_twin": (
            "papers.mctf.diagnostics: _round_trips"
        ),
    },
    "plugins/test_metrics.py": {
        "test_a_window_that_shrinks_agrees_with_its_plain_twin": "metrics.ssim: _sum_similarity",
    },
    "plugins/test_mrme.py": {"test_interpolation_by_two_is_bilinear": "papers.mrme: _interpolate"},
    "plugins/test_rwtm.py": {
        "test_the_masks_match_their_twins": "papers.rwtm.points: _add_products",
        "test_points_match_their_twin_even_among_ties": "papers.rwtm.points: _select",
        "test_the_pruned_search_finds_what_the_plain_one_does": "papers.rwtm.matching: _track",
    },
    "plugins/test_tuned.py": {
        "test_overlapped_prediction_matches_its_twin": "toolkit.modes.overlap: _overlap",
        "test_the_search_measures_what_its_twin_does": (
            "toolkit.modes.matching: _interpolate mismatch"
        ),
    },
    "toolkit/test_arithmetic.py": {
        "test_winding_up_ends_the_stream_soon_and_cleanly": "toolkit.coding.arithmetic: wind_up",
    },
    "toolkit/test_compensation.py": {
        "test_blocks_and_dense_fields_match_the_twin": "toolkit.motion.compensation: "
        "_place_blocks; toolkit.motion.warping: _warp _warp_linearly",
    },
    "toolkit/test_easy.py": {"test_costs_match_their_twin": "toolkit.motion.easy: _costs"},
    "toolkit/test_loop_filter.py": {
        "test_ringing_matches_its_twin": "toolkit.filters.wiener_kernels: ringing",
        "test_the_correction_matches_its_twin": (
            "toolkit.filters.wiener_kernels: correct sample_terms"
        ),
    },
    "toolkit/test_mesh.py": {
        "test_points_in_general_position_triangulate_as_in_scipy": (
            "toolkit.motion.mesh: _insert_points"
        ),
        "test_a_folded_mesh_matches_the_plain_rasteriser": "toolkit.motion.mesh: _rasterise",
        "test_samples_outside_the_mesh_take_the_nearest_vector": "toolkit.motion.mesh: _fill_gaps",
    },
    "toolkit/test_regions.py": {
        "test_the_levels_match_their_twin_and_come_close": "toolkit.loops.regions: _code_levels",
        "test_sources_and_importances_match_their_twins": (
            "toolkit.loops.propagation: _add_cells _pass_back"
        ),
    },
    "toolkit/test_search.py": {
        "test_pruned_search_equals_the_plain_one": (
            "toolkit.motion.search_kernels: quantise box_means search_blocks"
        ),
        "test_wavelet_block_search_equals_the_plain_one": (
            "toolkit.motion.search_kernels: _search_samples"
        ),
        "test_block_costs_match_their_twin": "toolkit.motion.refinement: _costs",
    },
    "toolkit/test_subband_motion.py": {
        "test_compensation_matches_its_twin": "toolkit.motion.subband_motion: _move_blocks",
    },
    "toolkit/test_subband_search.py": {
        "test_the_search_matches_its_twin": "toolkit.motion.subband_search: _match",
    },
    "toolkit/test_wavelets.py": {
        "test_rdwt_matches_its_twin_both_ways": "toolkit.wavelets.kernels: expand collapse",
        "test_dwt_equals_pywavelets": "toolkit.wavelets.kernels: analyse_all",
        "test_both_transforms_invert_and_phase_zero_is_the_dwt": (
            "toolkit.wavelets.kernels: synthesise_all"
        ),
    },
}


def is_kernel(value):
    """The vector operations of `simd` are not: they have no Python body."""
    return isinstance(value, jit._Lazy) and value._build.__qualname__.startswith("kernel")


def listed(entry):
    """Yield the kernels that an entry names, as ``MODULE: KERNEL KERNEL; MODULE: KERNEL``."""
    for part in entry.split("; "):
        module, names = part.split(": ")
        root = "wavebench" if module.startswith("toolkit") else "wavebench_plugins"
        yield from (getattr(import_module(f"{root}.{module}"), name) for name in names.split())


def reached(kernels):
    """Return some kernels, and all that they call at any depth."""
    found, stack = set(), list(kernels)
    while stack:
        if (kernel := stack.pop()) not in found:
            found.add(kernel)
            stack += filter(is_kernel, reach._function_parts(kernel.py_func))
    return found
