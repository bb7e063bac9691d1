"""Spreads tasks over worker processes on this machine."""

import threading
from collections.abc import Callable, Generator, Iterator
from queue import SimpleQueue

from wavebench.runner.tasks import Outcome, Setup, Task
from wavebench.runner.worker import AbandonedError, Worker, scratch_file


def run_locally(
    tasks: Iterator[Task], setup: Setup, jobs: int, compiling: Callable[[], None]
) -> Generator[tuple[str, Outcome], None, None]:
    """Yield each task's key and outcome as it finishes. Closing the generator ends the workers."""
    finished: SimpleQueue[tuple[str, Outcome] | BaseException | None] = SimpleQueue()
    stop, taking, locks = threading.Event(), threading.Lock(), scratch_file()

    def work() -> None:
        worker = Worker(setup, locks, compiling)
        try:
            while not stop.is_set():
                with taking:
                    task = next(tasks, None)
                if task is None:
                    break
                finished.put((task.key, worker.measure(task, stop.is_set)))
        except AbandonedError:
            pass
        except BaseException as error:
            finished.put(error)
        finally:
            worker.close()
            finished.put(None)

    threads = [threading.Thread(target=work, daemon=True) for _ in range(jobs)]
    try:
        for thread in threads:
            thread.start()
        for _ in threads:
            while (item := finished.get()) is not None:
                if isinstance(item, BaseException):
                    raise item
                yield item
    finally:
        stop.set()
        for thread in threads:
            if thread.is_alive():
                thread.join()
        if locks is not None:
            locks.close()
