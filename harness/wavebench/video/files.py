"""Outputs that appear whole or not at all, and errors that name their input."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from wavebench.errors import InputError, UnavailableError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of ``path`` only if the block ends without an error.

    A pipe or device is written to directly, and a link is followed.
    """
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file to write")
    if path.exists() and not path.is_file():
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{path}: this file is write-protected. Name another output")
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"{path}: cannot write here ({error.strerror})") from None
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            draft.chmod(target.stat().st_mode & 0o777)
        draft.replace(target)
    except OSError as error:
        error.filename = error.filename or str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def refuse_overwriting(output: Path, *inputs: Path) -> None:
    """Raise `InputError` if ``output`` is one of ``inputs``, under whatever name."""
    if output.exists() and any(source.exists() and output.samefile(source) for source in inputs):
        raise InputError(f"{output}: this is an input, which would be lost. Name another output")


class FileError(InputError):
    """An `InputError` whose message already starts with the file at fault."""


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Make the errors of a block that reads ``path`` name that file, once."""
    try:
        yield
    except (FileError, UnavailableError):
        raise
    except InputError as error:
        raise FileError(f"{path}: {error}") from None
    except OSError as error:
        raise FileError(f"{path}: it cannot be read ({error.strerror or error})") from None
