"""Reads YAML into nodes that know their line, without YAML 1.1's surprises.

PyYAML only splits the text into events. Scalars are typed here by the rules of YAML 1.2, so
``no`` and ``30:1`` are text, ``010`` is ten and ``1e-1`` is a number. A scalar also keeps its
spelling, for the places where a name is expected.
"""

import codecs
import math
import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from wavebench.errors import InputError, suggest

MAX_BYTES = 1 << 20
MAX_DEPTH = 20
MAX_ALIASES = 1000
MAX_VALUES = 100_000
"""Counted with every alias written out."""

_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_STANDARD_TAGS = {f"tag:yaml.org,2002:{t}" for t in ("int", "float", "bool", "null", "seq", "map")}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LOOKALIKES = {"\t": "a tab", "\xa0": "a no-break space", "\u3000": "a wide space"}


class SuiteError(InputError):
    """A fault in a suite. The message starts with the file and the line."""


@dataclass(frozen=True)
class Node:
    """A scalar, a list of nodes or a mapping of them. A mapping's values have their keys' lines."""

    value: Any
    file: str
    line: int | None = None
    spelling: str = ""
    size: int = 1
    depth: int = 0

    def error(self, message: str) -> SuiteError:
        """Return an error that points here."""
        return SuiteError(f"{self.file}{f', line {self.line}' if self.line else ''}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Make the input errors of a block point here."""
        try:
            yield
        except SuiteError:
            raise
        except InputError as error:
            raise self.error(str(error)) from None

    def plain(self) -> Any:
        """Return the value as ordinary lists, dictionaries and scalars."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        return [n.plain() for n in self.value] if isinstance(self.value, list) else self.value

    def mapping(self, what: str, keys: Collection[str] | None = None) -> dict[str, "Node"]:
        """Return the entries of a mapping, which may hold only ``keys``."""
        if not isinstance(self.value, dict):
            with_keys = f" with the keys {', '.join(keys)}" if keys else ""
            raise self.error(f"{what} must be a mapping{with_keys}, not {self._shown()}")
        for key, node in self.value.items():
            if keys is not None and key not in keys:
                hint = "Put a space after the colon." if ":" in key else suggest(key, keys)
                raise node.error(f"unknown key '{key:.80}' in {what}. {hint}")
        return dict(self.value)

    def items(self) -> list["Node"]:
        """Return the items of a list. Anything else stands for a list of one, or of none."""
        if isinstance(self.value, list):
            return self.value
        return [] if self.value is None else [self]

    def text(self, what: str) -> str:
        """Return a scalar as it was spelt."""
        if isinstance(self.value, dict | list) or not self.spelling.strip():
            raise self.error(f"{what} must be text, not {self._shown()}")
        return self.spelling.strip()

    def name(self, what: str) -> str:
        """Return a scalar that is fit to label a row of a report."""
        name = self.text(what)
        if len(name) > 200 or len(name.splitlines()) > 1 or "\t" in name:
            raise self.error(f"{what} must be one line of at most 200 characters, without tabs")
        return name

    def choice(self, what: str, choices: Collection[str]) -> str:
        """Return one of ``choices``, in whatever letter case it was written."""
        word = self.text(what)
        if word.lower() not in choices:
            raise self.error(f"{what} cannot be '{word:.80}'. {suggest(word, choices)}")
        return word.lower()

    def number(self, what: str) -> float:
        """Return a finite number, quoted or not."""
        word = self.spelling.strip()
        if not _FLOAT.fullmatch(word) or not math.isfinite(float(word)):
            hint = ". Write decimals with a point, and lists in [ ]" if "," in word else ""
            raise self.error(f"{what} must be a number, not {self._shown()}{hint}")
        return float(word)

    def whole(self, what: str, least: int) -> int:
        """Return a whole number from ``least`` up."""
        number = self.number(what)
        if not number.is_integer() or not least <= number < 1 << 31:
            raise self.error(f"{what} must be a whole number from {least} up, not {self._shown()}")
        return int(number)

    def _shown(self) -> str:
        if isinstance(self.value, dict | list):
            return "a list" if isinstance(self.value, list) else "a mapping"
        return f"{self.spelling[:80]!r}" if self.spelling.strip() else "empty"


def read(path: Path, label: str) -> Node:
    """Read a YAML file. Errors call it ``label``."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SuiteError(f"{label}: it cannot be read ({error.strerror})") from None
    return parse(data, label)


def parse(data: bytes, file: str) -> Node:
    """Parse YAML in UTF-8, UTF-16 or UTF-32."""
    if len(data) > MAX_BYTES:
        raise SuiteError(f"{file}: a suite is a YAML file of at most {MAX_BYTES:,} bytes")
    text = re.sub("\r\n?", "\n", _decode(data, file)).lstrip("\ufeff").rstrip("\x1a")
    if bad := _UNPRINTABLE.search(text):
        where = Node(None, file, text.count("\n", 0, bad.start()) + 1)
        raise where.error(f"a suite is plain text, but this has the character {bad[0]!r}")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if found := re.match("[ -]*([\t\xa0\u3000])\\s*[^\\s#]", line):
            raise Node(None, file, number).error(
                f"this line is indented with {_LOOKALIKES[found[1]]}. Use plain spaces"
            )
    try:
        text = "\n".join(line.rstrip() for line in lines)
        return _Composer(yaml.parse(text, yaml.SafeLoader), file).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, lines, file) from None
    except (ValueError, OverflowError):  # PyYAML passes any escape to chr().
        raise SuiteError(f"{file}: a \\U escape names no character. Use 'single quotes'") from None


def _decode(data: bytes, file: str) -> str:
    encoding = "utf-8"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise Node(None, file, data.count(b"\n", 0, error.start) + 1).error(
            f"this is not {encoding.upper()} text (byte 0x{data[error.start]:02x}). "
            "Save the suite as UTF-8"
        ) from None


def _syntax_error(error: yaml.MarkedYAMLError, lines: list[str], file: str) -> SuiteError:
    mark = error.problem_mark or error.context_mark
    line = min(mark.line, len(lines) - 1) if mark else 0
    problem = str(error.problem)
    if "\\t" in problem:
        return Node(None, file, line + 1).error("YAML allows no tab here. Use spaces")
    for number, text in enumerate(lines[: line + 1], 1):
        if found := re.match(r"[\s-]*[\w.]+:([\xa0\u3000])", text):
            blank = _LOOKALIKES[found[1]]
            return Node(None, file, number).error(f"{blank} follows the colon. Use a plain space")
    if error.context and error.context_mark and error.context_mark.line != line:
        problem += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    remedy = "Check the indentation and brackets, and quote text that holds : # [ { or ,"
    if "escape" in problem:
        remedy = "Put text with backslashes in 'single quotes'"
    return Node(None, file, line + 1).error(f"this is not valid YAML: {problem}. {remedy}")


def _typed(word: str) -> Any:
    if word.lower() in _WORDS:
        return _WORDS[word.lower()]
    if _INTEGER.fullmatch(word):
        return int(word)
    return float(word) if _FLOAT.fullmatch(word) and math.isfinite(float(word)) else word


class _Composer:
    """Builds nodes from the parser's events, and stops as soon as a limit is passed."""

    def __init__(self, events: Iterator[Any], file: str) -> None:
        self.events = events
        self.file = file
        self.anchors: dict[str, Node] = {}
        self.aliases = 0
        self.values = 0

    def document(self) -> Node:
        root = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.node(event, 0)
                if root is not None and node.value is not None:
                    raise node.error("a second document starts here. Keep one suite in a file")
                root = root if node.value is None else node
        if root is None:
            raise Node(None, self.file, 1).error("it is empty. Give sequences, rates and methods")
        return root

    def node(self, event: Any, depth: int) -> Node:
        here, before = Node(None, self.file, event.start_mark.line + 1), self.values
        if isinstance(event, yaml.AliasEvent):
            self.aliases += 1
            if self.aliases > MAX_ALIASES:
                raise here.error(f"a suite may use at most {MAX_ALIASES:,} aliases")
            if event.anchor not in self.anchors:
                raise here.error(f"alias *{event.anchor} names no anchor that ends before it")
            node = self.anchors[event.anchor]
            self.count(here, node.size, depth + node.depth)
            return node
        self.count(here, 1, depth)
        is_text = event.tag in ("!", "tag:yaml.org,2002:str")
        if event.tag is not None and not is_text and event.tag not in _STANDARD_TAGS:
            raise here.error(f"a suite takes no tag such as {event.tag:.80}. Remove or quote it")
        if isinstance(event, yaml.ScalarEvent):
            if _UNPRINTABLE.search(event.value):
                raise here.error("an escape makes a control character. Use 'single quotes'")
            is_text = is_text or (event.style is not None and event.tag is None)
            value = event.value if is_text else _typed(event.value)
            node = Node(value, self.file, here.line, event.value)
        else:
            children = []
            while not isinstance(child := next(self.events), yaml.CollectionEndEvent):
                children.append(self.node(child, depth + 1))
            value = children if isinstance(event, yaml.SequenceStartEvent) else _paired(children)
            deepest = 1 + max((child.depth for child in children), default=0)
            node = Node(value, self.file, here.line, "", self.values - before, deepest)
        if event.anchor is not None:
            self.anchors[event.anchor] = node
        return node

    def count(self, here: Node, values: int, depth: int) -> None:
        self.values += values
        _check_limits(here, self.values, depth)


def _check_limits(here: Node, values: int, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise here.error(f"this is nested past the limit of {MAX_DEPTH} levels")
    if values > MAX_VALUES:
        raise here.error(
            f"with aliases written out, this is past the limit of {MAX_VALUES:,} values"
        )


def _paired(children: list[Node]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    merged: dict[str, Node] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        word = key.text("a key")
        if word == "<<":
            for source in value.items():
                merged = source.mapping("what << merges") | merged
        elif word in entries:
            raise key.error(
                f"duplicate key '{word:.80}', first given on line {entries[word].line}. Remove one"
            )
        else:
            entries[word] = replace(value, line=key.line)
    return merged | entries


def from_python(data: object, label: str) -> Node:
    """Wrap dictionaries, lists, arrays and scalars, as a notebook gives them."""
    here, values = Node(None, label), 0

    def wrap(value: Any, depth: int) -> Node:
        nonlocal values
        values += 1
        _check_limits(here, values, depth)
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, Mapping):
            return Node({str(key): wrap(item, depth + 1) for key, item in value.items()}, label)
        if isinstance(value, list | tuple | range):
            return Node([wrap(item, depth + 1) for item in value], label)
        if not isinstance(value, str | int | float | None):
            value = os.fspath(value) if isinstance(value, os.PathLike) else str(value)
        return Node(value, label, None, "" if value is None else str(value))

    return wrap(data, 0)
