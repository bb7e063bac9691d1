"""Finds outside programs, tells which they are, and runs them."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from wavebench.api import WavebenchError

_SECONDS_FOR_A_VERSION = 20


def find(*names: str) -> str | None:
    """Return the first of some programs that is there, by name on PATH or by its path."""
    return next(filter(None, map(shutil.which, names)), None)


def not_found(program: str) -> str | None:
    """Say so if a program is not there."""
    if find(program):
        return None
    return f"the program {program!r} was not found: put it on PATH, or give its full path"


def identity(path: str | Path, *asking: str) -> str:
    """Return a file's hash, after the version that it states if it is run with ``asking``.

    The hash tells apart two builds that state one version, as a researcher's often do.
    """
    state = Path(path).stat()
    return _identity(str(path), asking, (state.st_ino, state.st_size, state.st_ctime_ns))


@cache
def _identity(path: str, asking: tuple[str, ...], state: tuple[int, ...]) -> str:
    content, said = "unreadable", b""
    with suppress(OSError), Path(path).open("rb") as file:
        content = f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()[:16]}"
    if asking:
        with suppress(OSError, subprocess.TimeoutExpired):
            answer = subprocess.run(
                [path, *asking], input=b"", capture_output=True, timeout=_SECONDS_FOR_A_VERSION
            )
            said = answer.stdout + answer.stderr
    version = re.search(rb"(?i)(?:version|coder) [\[v]?(\d+\.\d[\w.+-]{0,40})", said)
    return f"{version[1].decode()} {content}" if version else content


def named_files(words: Sequence[str]) -> dict[str, str]:
    """Return by name the `identity` of each file that an argument or its ``=VALUE`` names."""
    found: dict[str, str] = {}
    paths = {path for word in words for path in (word, word.partition("=")[2])}
    for path in sorted(filter(os.path.isfile, paths)):
        name = Path(path).name
        found[name] = f"{found.get(name, '')} {identity(path)}".lstrip()
    return found


def mentions(words: Sequence[str], *names: str) -> bool:
    """Say whether any argument holds one of these placeholders."""
    return any(name in word for word in words for name in names)


def as_words(value: Any) -> Any:
    """Check a parameter that is a list of arguments, and make text of its numbers."""
    if isinstance(value, str):
        raise ValueError("give a list of arguments, since no shell splits them")
    if not isinstance(value, list | tuple):
        return value
    if any(isinstance(word, dict) for word in value):
        raise ValueError("put each {placeholder} in quotes, or YAML reads it as a mapping")
    if any("\0" in str(word) for word in value):
        raise ValueError("an argument holds a null character")
    return [str(word) if type(word) in (int, float) else word for word in value]


def run(words: Sequence[str], values: dict[str, Any], product: str) -> Path:
    """Run a program, and return the file that it must write."""
    arguments = [re.sub(r"\{(\w+)\}", lambda m: str(values.get(m[1], m[0])), w) for w in words]
    path: Path = values[product]
    path.unlink(missing_ok=True)
    with tempfile.TemporaryFile() as log:
        try:
            status = subprocess.call(arguments, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        except OSError as error:
            raise WavebenchError(f"{words[0]} cannot be started: {error.strerror}") from None
        if status == 0 and path.is_file() and path.stat().st_size:
            return path
        log.seek(max(log.seek(0, 2) - 1000, 0))
        last_words = log.read().decode(errors="replace").strip()
    problem = f"ended with status {status}" if status else f"wrote nothing to {{{product}}}"
    raise WavebenchError(f"{words[0]} {problem}" + f". It said:\n{last_words}" * bool(last_words))
