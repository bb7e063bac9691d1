"""Sends a report in the chosen format to standard output or to a file."""

import io
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from wavebench.errors import InputError, suggest
from wavebench.report import exports
from wavebench.report.exports.compressai import file_names
from wavebench.report.figures.analysis import Report
from wavebench.report.views import compose
from wavebench.report.views.document import Block, printable

PAGE_FORMATS = ("table", "markdown", "latex", "html")
FORMATS = (*PAGE_FORMATS, "json", "csv", "compressai")
_SUFFIXES = {
    ".md": "markdown", ".markdown": "markdown", ".tex": "latex", ".html": "html", ".htm": "html",
    ".json": "json", ".csv": "csv", ".png": "plot", ".svg": "plot", ".pdf": "plot",
}  # fmt: skip


def format_of(path: Path | None) -> str:
    """Return the format that a file's name implies, which is ``plot`` for a picture."""
    return _SUFFIXES.get(path.suffix.lower(), "table") if path else "table"


def check_output(format: str, outputs: Iterable[Path | None], inputs: Sequence[Path]) -> None:
    """Refuse an unknown format, and an output that would overwrite an input."""
    if format not in FORMATS:
        raise InputError(f"unknown format '{format}'. {suggest(format, FORMATS)}")
    for output in outputs:
        if output and output.is_file() and any(p.exists() and output.samefile(p) for p in inputs):
            raise InputError(f"{output} is one of the results to read: write to another file")


def write_report(
    reports: Sequence[Report],
    format: str,
    views: Sequence[str],
    per_frame: bool,
    path: Path | None,
    warn: Callable[[str], None],
) -> None:
    """Write a report. Formats that have no place for its notes pass them to ``warn``."""
    if format in PAGE_FORMATS:
        views = views or ["all"] * (format == "html")
        write_page(compose(reports, views, per_frame, document=format != "table"), format, path)
        return
    for note in dict.fromkeys(note for report in reports for note in report.notes):
        warn(printable(note))
    if format == "json":
        write_text(exports.strict_json(exports.to_dict(reports, per_frame)), path)
    elif format == "csv":
        write_text(exports.to_csv(reports, per_frame), path)
    else:
        _write_compressai(reports, path, warn)


def write_page(blocks: Sequence[Block], format: str, path: Path | None = None) -> None:
    """Write blocks in one of `PAGE_FORMATS`."""
    if format == "table":
        from wavebench.report.exports.terminal import show

        if path is None:
            show(blocks)
        else:
            show(blocks, buffer := io.StringIO())
            write_text(buffer.getvalue(), path)
    elif format == "html":
        from wavebench.report.exports.html import to_html

        write_text(to_html(blocks), path)
    else:
        from wavebench.report.exports.markup import to_latex, to_markdown

        write_text((to_latex if format == "latex" else to_markdown)(blocks), path)


def write_text(text: str, path: Path | None) -> None:
    """Write UTF-8 to a file or to standard output, whatever the locale."""
    data = text.encode("utf-8", "replace")
    if path is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        sys.stdout.write(text)


def _write_compressai(
    reports: Sequence[Report], path: Path | None, warn: Callable[[str], None]
) -> None:
    """Write a file for each curve into a folder, or else one curve as an object.

    Several curves in one file are a list, which CompressAI's tools cannot read, so their files
    go into a folder beside it as well.
    """
    curves = exports.to_compressai(reports)
    if path is None or path.suffix.lower() == ".json":
        write_text(exports.strict_json(curves[0] if len(curves) == 1 else curves), path)
        if len(curves) < 2:
            return
        path = path and path.with_suffix(".curves")
        where = f"they are in {path}" if path else "-o FOLDER writes those"
        warn(f"CompressAI's tools read a file for each curve, and no list of curves: {where}.")
    if path is not None:
        for name, curve in zip(file_names(curves), curves, strict=True):
            write_text(exports.strict_json(curve), path / name)
