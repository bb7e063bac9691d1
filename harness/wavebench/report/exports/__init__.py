"""A report in each format: terminal, HTML, Markdown, LaTeX, plots, and data for programs."""

from wavebench.report.exports.compressai import to_compressai
from wavebench.report.exports.data import (
    FORMAT,
    FORMULA_STARTS,
    strict_json,
    to_csv,
    to_dict,
)

__all__ = ["FORMAT", "FORMULA_STARTS", "strict_json", "to_compressai", "to_csv", "to_dict"]
