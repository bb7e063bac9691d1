"""Redundant-wavelet multihypothesis (RWMH) motion compensation.

An RDWT of J levels holds 4^J DWTs, one per phase, and each sees the motion a little differently.
Blocks are matched and moved in all phases at once. The inverse RDWT then averages the phases'
predictions, which smooths the edges of blocks at no cost in bits.

S. Cui, Motion Estimation and Compensation in the Redundant Wavelet Domain, Mississippi State
University, 2003, chapter V.
"""

from wavebench.api import Estimator, Method, Predictor, hookimpl
from wavebench_plugins.papers.rwmh.prediction import RwmhPredictor
from wavebench_plugins.papers.rwmh.search import PhaseSearch, RwmhSearch


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [RwmhSearch, PhaseSearch]


@hookimpl
def wavebench_predictors() -> list[type[Predictor]]:
    return [RwmhPredictor]


@hookimpl
def wavebench_methods() -> list[Method]:
    section = "Cui, dissertation, Mississippi State University, 2003, section"
    return [
        Method(
            "rwmh",
            "Blocks moved in all RDWT phases, whose predictions are averaged",
            {"scheme": "hybrid", "estimator": "rwmh", "predictor": "rwmh"},
            f"{section} 5.2",
        ),
        Method(
            "rwmh-refined",
            "RWMH with a refined vector for each phase",
            {"base": "rwmh", "estimator": "rwmh-refined"},
            f"{section} 5.3",
        ),
        Method(
            "rwmh-obmc",
            "RWMH with overlapped blocks",
            {"base": "rwmh", "predictor.overlap": True},
            f"{section} 5.4.1",
        ),
        Method(
            "rwmh-obmc-qpel",
            "RWMH with overlapped blocks and quarter-pel vectors",
            {"base": "rwmh-obmc", "estimator.precision": 4},
            f"{section} 5.4.2",
        ),
        Method(
            "rwmh-lt",
            "RWMH from three earlier frames at once",
            {"base": "rwmh", "scheme.references": 3},
            f"{section} 5.5",
        ),
    ]
