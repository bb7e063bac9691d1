"""Downloads a catalogued sequence into the cache.

Beside ``NAME.y4m`` the cache holds ``NAME.y4m.sha256``, the hash of the first download, and during
a download ``NAME.y4m.part`` with ``NAME.y4m.version``, which tells the server what is resumed.
"""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from typing import Any, TypeAlias
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from wavebench.errors import InputError, WavebenchError, suggest
from wavebench.video.catalogue import CATALOGUE, SHA256, cache_folder, mirror
from wavebench.video.files import replacing
from wavebench.video.y4m import MAGIC, read_y4m

Progress: TypeAlias = Callable[[int, int | None], None]
"""Gets the bytes so far, and those of the whole file if the server says."""

_TIMEOUT = 30
_CHUNK = 1 << 16


def check_name(name: str) -> str:
    """Return the catalogue's spelling of a name, or raise `InputError`."""
    if (known := name.lower().removesuffix(".y4m")) not in CATALOGUE:
        if known == "demo":
            raise InputError("'demo' is built in, so there is nothing to fetch")
        raise InputError(f"'{name}' is not in the catalogue. {suggest(name, CATALOGUE)}")
    return known


def fetch(name: str, progress: Progress = lambda *_: None, force: bool = False) -> Path:
    """Return the cached file of a sequence, downloading it first unless it is there and intact.

    A download that differs from the recorded hash, or else from the catalogue's, is refused;
    ``force`` records a new one.
    """
    path = cache_folder() / f"{check_name(name)}.y4m"
    part, record = _beside(path, "part"), _beside(path, "sha256")
    path.parent.mkdir(parents=True, exist_ok=True)
    with _alone(_beside(path, "lock")):
        recorded = None if force else _first_word(record)
        if recorded and path.exists() and file_hash(path) == recorded:
            return path
        address = f"{mirror()}/{path.name}"
        _download(address, part, _beside(path, "version"), progress)
        try:
            digest = _verify(part, address, recorded, None if force else SHA256.get(path.stem))
            with replacing(record) as file:
                file.write(f"{digest}  {path.name}\n".encode())
            part.replace(path)
        except WavebenchError:
            part.unlink()
            raise
        finally:
            _beside(path, "version").unlink(missing_ok=True)
    return path


def is_published(path: Path) -> bool | None:
    """Tell whether a fetched file has the catalogue's hash. None if the catalogue has none."""
    published = SHA256.get(path.stem)
    return None if published is None else _first_word(_beside(path, "sha256")) == published


def file_hash(path: Path) -> str:
    """Return a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.name}.{suffix}")


def _first_word(record: Path) -> str | None:
    return next(iter(record.read_text("latin-1").split()), None) if record.exists() else None


@contextmanager
def _alone(lock: Path) -> Iterator[None]:
    """Make a second fetch of the same sequence wait for the first."""
    with lock.open("ab") as file:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _verify(part: Path, address: str, recorded: str | None, published: str | None) -> str:
    try:
        read_y4m(part, lambda _: None)
    except InputError as error:
        problem = str(error).partition(". ")[0]
        raise WavebenchError(f"{address}: the download was dropped: {problem}") from None
    digest = file_hash(part)
    if (recorded or published) and digest not in (recorded, published):
        other = f"the first one had {recorded}" if recorded else f"Xiph's file has {published}"
        raise WavebenchError(
            f"{address}: the download has SHA-256 {digest}, but {other}. "
            "Results on the two would not compare. To accept the new file, pass --force"
        )
    return digest


def _open(address: str, held: int, version: str) -> tuple[Any, int]:
    """Return the response, and the place in the file where its bytes start."""
    headers = {"User-Agent": "wavebench"}
    if held:
        headers |= {"Range": f"bytes={held}-"} | ({"If-Range": version} if version else {})
    try:
        response = urlopen(Request(address, headers=headers), timeout=_TIMEOUT)
    except HTTPError as error:
        error.close()
        if held and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return _open(address, 0, "")
        raise
    if response.status != HTTPStatus.PARTIAL_CONTENT:
        return response, 0
    if re.match(rf"bytes {held}-", response.headers.get("Content-Range", "")):
        return response, held
    response.close()
    if held:
        return _open(address, 0, "")
    raise HTTPException("the server sent a part of the file that was not asked for")


def _download(address: str, part: Path, version: Path, progress: Progress) -> None:
    if not address.startswith(("https://", "http://", "file://")):
        raise InputError(
            f"WAVEBENCH_MIRROR must start with https://, http:// or file://: {address}"
        )
    held = part.stat().st_size if part.exists() else 0
    try:
        response, held = _open(address, held, version.read_text() if version.exists() else "")
        with response, part.open("ab" if held else "wb") as file:
            length, tag = response.headers.get("Content-Length", ""), response.headers.get("ETag")
            total = held + int(length) if length.isdecimal() else None
            strong = tag if tag and not tag.startswith("W/") else None
            version.write_text(strong or response.headers.get("Last-Modified", ""))
            while chunk := response.read(_CHUNK):
                file.write(chunk)
                if not held and not MAGIC.startswith(chunk[: len(MAGIC)]):
                    return  # An error page, say. Verification names the fault.
                held += len(chunk)
                progress(held, total)
        if total is not None and held < total:
            raise HTTPException(f"the connection closed after {held:,} of {total:,} bytes")
    except (OSError, HTTPException, ValueError) as error:
        cause = error if isinstance(error, HTTPError) else getattr(error, "reason", error)
        remedy = (
            "Run the same command again to resume"
            if part.exists() and part.stat().st_size
            else "Check the connection, or set WAVEBENCH_MIRROR to another address"
        )
        raise WavebenchError(f"{address}: {cause}. {remedy}") from None
