"""Work for the other process, which only ever decodes and so cannot know what an encoder saw."""

import atexit
import random
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeVar

import numpy as np

from wavebench.errors import InputError
from wavebench.testing.rules import Rule, Verdict, raised
from wavebench.testing.subject import Subject, Target
from wavebench.testing.worker import Worker, WorkerLostError

T = TypeVar("T")


@cache
def _worker() -> Worker:
    worker = Worker({"WAVEBENCH_QUIET": "1"})
    atexit.register(worker.close)
    return worker


def in_other_process(subject: Subject, action: str, work: Callable[..., T], *args: Any) -> T:
    """Return ``work(subject, *args)`` from the other process, where the plugin is loaded anew."""
    try:
        verdict, result = _worker().call(
            _serve, subject.target, action, work, args, timeout=subject.timeout
        )
    except WorkerLostError as error:
        raise Verdict(f"{action} {error}") from None
    if verdict:
        raise Verdict(*verdict)
    return result


def _serve(target: Target, action: str, work: Callable[..., Any], args: Any) -> tuple[Any, Any]:
    try:
        return None, work(Subject(target, 0), *args)
    except (Exception, SystemExit) as error:
        verdict = error if isinstance(error, Verdict) else raised(action, error)
        return (verdict.message, verdict.status, verdict.traceback), None


def damaged(data: bytes) -> Iterator[bytes]:
    """Yield ``data`` cut short, with bits flipped, with more behind it, and replaced."""
    chance = random.Random(0)
    yield from (data[:size] for size in sorted({0, 1, 2, 5, len(data) // 2, len(data) - 1}))
    yield from (bytes([byte]) * (len(data) + 8) for byte in (0x00, 0x7F, 0xFF))
    yield data + chance.randbytes(16)
    for reach in (4, 16, len(data)) * 6 if data else ():
        flipped = bytearray(data)
        flipped[chance.randrange(min(reach, len(data)))] ^= 1 << chance.randrange(8)
        yield bytes(flipped)
    yield from (chance.randbytes(len(data) + 1) for _ in range(4))


def try_damaged(action: str, read: Callable[[bytes], object], data: bytes) -> None:
    """Require that ``read`` takes damaged versions of ``data``, or refuses them in plain words."""
    for bad in damaged(data):
        try:
            with np.errstate(all="ignore"):
                read(bad)
        except InputError:
            pass
        except Exception as error:
            verdict = raised(f"given damaged bytes, {action}", error, "warning")
            verdict.message += ". Check what is read, and raise StreamError"
            raise verdict from None


def damage_rule(test: Callable[[Subject], object]) -> Rule:
    """Return the rule about damaged input."""
    return Rule("damaged bytes", test, repeats=True)
