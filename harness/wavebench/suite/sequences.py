"""The ``sequences`` and ``rates`` of a suite."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from wavebench.codec import Rate
from wavebench.errors import InputError
from wavebench.suite.document import Node
from wavebench.suite.model import SequenceEntry
from wavebench.suite.sets import holds_members, members, told_apart
from wavebench.video import SequenceSpec, locate, parse_format, parse_fps, parse_size
from wavebench.video.lookup import DEMO, SUFFIXES

INHERITED = ("planes", "rates", "start", "frames", "step")
"""The keys that a suite may set for all its sequences."""
SEQUENCE_KEYS = ("name", "path", "set", "size", "format", "fps", *INHERITED)
PLANES = ("luma", "all", "rgb")
UNITS = ("bpp", "kbps")


def read_rates(node: Node | None) -> tuple[Rate, ...]:
    """Return the rates of ``{bpp: [...]}`` or ``{kbps: [...]}``."""
    if node is None:
        return ()
    if not isinstance(node.value, dict):
        raise node.error("rates need a unit, as in {bpp: [0.25, 0.5]} or {kbps: [500, 1000]}")
    units = node.mapping("rates", UNITS)
    if len(units) != 1:
        raise node.error("give rates in either bpp or kbps")
    [(unit, values)] = units.items()
    rates: dict[Rate, None] = {}
    for item in values.items():
        number = item.number("a rate")
        if number <= 0:
            hint = ", and decimals take a point (0.5, not 0,5)" if item.spelling == "0" else ""
            raise item.error(f"a rate must be above zero{hint}")
        rate = Rate("bpp" if unit == "bpp" else "kbps", number)
        if rate in rates:
            raise item.error(f"the rate {rate} is listed twice. Remove one")
        rates[rate] = None
    if not rates:
        raise values.error(f"{unit} lists no rate. Give at least one")
    return tuple(rates)


def read_sequences(
    top: dict[str, Node],
    folder: Path,
    stand_ins: Mapping[str, str | Path],
    note: Callable[[str], None],
) -> list[SequenceEntry]:
    """Return the sequences of a suite whose file lies in ``folder``, with each set spelt out.

    Of the ``stand_ins``, only those for whole sets matter here.
    """
    defaults = {key: top[key] for key in INHERITED if key in top}
    entries: list[SequenceEntry] = []
    for node in top["sequences"].items():
        entry = _entry(node, defaults, folder)
        if entry.set is None:
            entries.append(entry)
        elif entry.set not in stand_ins:
            with node.blamed():
                entries += _members(entry, note)
        elif all(other.set != entry.set for other in entries):
            entries += _stand_ins(entry, stand_ins[entry.set], note)
    return told_apart(entries)


def _members(entry: SequenceEntry, note: Callable[[str], None]) -> Iterator[SequenceEntry]:
    """Yield what an entry with ``set`` stands for. With a name, it is one member."""
    given, source = _given(entry.node), entry.spec.source
    if "name" in given:
        yield entry
    elif "path" in given or _found(source):
        yield from _spread(entry, locate(source), note)
    else:
        reason = (
            f"set '{entry.set}' was not found. Put a folder of that name in one that "
            f"WAVEBENCH_DATA names, or give it with --sequence {entry.set}=FOLDER"
        )
        yield replace(entry, name=str(entry.set), set=None, missing=reason)


def _stand_ins(
    entry: SequenceEntry, source: str | Path, note: Callable[[str], None]
) -> Iterator[SequenceEntry]:
    path = locate(source)
    spec = replace(entry.spec, source=path or source, size=None, format=None)
    if (name := Path(source).name or source) != entry.set:
        note(f"set '{entry.set}' stands for {name}")
    yield from _spread(replace(entry, name=spec.name, spec=spec), path, note)


def _spread(
    entry: SequenceEntry, path: Path | None, note: Callable[[str], None]
) -> Iterator[SequenceEntry]:
    if path is None or not holds_members(path):
        yield entry
        return
    for name, file in members(path, lambda message: note(f"set '{entry.set}' {message}")).items():
        yield replace(entry, name=name, spec=replace(entry.spec, source=file))


def _given(node: Node) -> dict[str, Node]:
    given = node.mapping("a sequence", SEQUENCE_KEYS)
    return {key: item for key, item in given.items() if item.value is not None}


def _entry(node: Node, defaults: dict[str, Node], folder: Path) -> SequenceEntry:
    if isinstance(node.value, dict):
        keys = defaults | _given(node)
        if (source := keys.get("path") or keys.get("name") or keys.get("set")) is None:
            raise node.error("a sequence needs a name or a path")
    else:
        keys, source = defaults, node
    size = format = fps = None
    if item := keys.get("size"):
        with item.blamed():
            size = parse_size(item.plain() if isinstance(item.value, list) else item.text("size"))
    if item := keys.get("format"):
        with item.blamed():
            parse_format(format := item.text("format"))
    if item := keys.get("fps"):
        with item.blamed():
            fps = parse_fps(item.text("fps"))
    start = keys["start"].whole("start", 0) if "start" in keys else 0
    frames = keys["frames"].whole("frames", 1) if "frames" in keys else None
    step = keys["step"].whole("step", 1) if "step" in keys else 1
    planes = keys["planes"].choice("planes", PLANES) if "planes" in keys else "all"
    luma, rgb = planes == "luma", planes == "rgb"
    is_path = "path" in keys or ("set" in keys and "name" not in keys)
    with source.blamed():
        where = _source(source.text("a sequence"), folder, is_path)
        spec = SequenceSpec(where, size, format, fps, start, frames, step, luma, rgb)
    name = (
        keys["name"].name("a sequence's name") if "path" in keys and "name" in keys else spec.name
    )
    label = keys["set"].name("a set's name") if "set" in keys else None
    return SequenceEntry(name, spec, read_rates(keys.get("rates")), node, label)


def _source(text: str, folder: Path, is_path: bool) -> str | Path:
    """Return a `Path` for a file that must be there, or a name to look up when the suite runs."""
    if text == DEMO:
        return text
    if len(text) > 1000:
        raise InputError("the name or path of a sequence may have at most 1,000 characters")
    bare = not re.search(r"[/\\]", text)
    paths = spellings(text, folder)
    for path in paths:
        if _found(path) and (is_path or not bare or not path.is_dir()):
            return path
    if bare and not is_path and Path(text).suffix.lower() not in SUFFIXES:
        beside = (folder / (text + suffix) for suffix in SUFFIXES)
        return next(filter(os.path.isfile, beside), text)
    return text if _found(text) else paths[0]


def spellings(text: str, folder: Path) -> list[Path]:
    """Return what a path in a suite may mean: as written, then as another system would write it."""
    forms = [text, text.replace("\\", "/")]
    forms += [unicodedata.normalize(form, forms[1]) for form in ("NFC", "NFD")]
    return [folder / os.path.expanduser(form) for form in dict.fromkeys(forms)]  # noqa: PTH111


def _found(source: str | Path) -> bool:
    try:
        locate(source)
    except InputError:
        return False
    return True
