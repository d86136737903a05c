"""Worker processes with a limit of time and of memory, so that one bad file costs one job and nothing else."""

import gc
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from schemas.findings import Finding, Location, Rule
from schemas.text import Text

T = TypeVar("T")

TOO_SLOW = Rule("limit.time", "error", Text("In the service and in a batch, a file is done within the time limit."))
TOO_BIG = Rule("limit.memory", "error", Text("In the service and in a batch, a file is done within the memory limit."))
FAILED = Rule("limit.worker-failed", "error", Text("The worker process that has a file finishes it."))


@dataclass(frozen=True)
class Allowance:
    seconds: float = 120
    memory_mib: int = 4096  # enforced where the system can: not on Windows or macOS


@dataclass
class JobFailed(Exception):
    finding: Finding


class Workers:
    """`call` blocks until a process is free, and may come from any thread. Processes start when first needed."""

    def __init__(self, count: int, allowance: Allowance) -> None:
        self._all = [_Worker(allowance) for _ in range(count)]
        # Last in, first out: a warm process is preferred to one that has not started.
        self._idle: queue.LifoQueue[_Worker] = queue.LifoQueue()
        for worker in self._all:
            self._idle.put(worker)

    def call(self, file: str, job: Callable[..., T], *arguments: Any) -> T:
        """The result of a module-level function, or `JobFailed` with a finding at `file`."""
        worker = self._idle.get()
        try:
            result: T = worker.call(Location(file), job, arguments)
            return result
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        for worker in self._all:
            worker.close()


class _Worker:
    def __init__(self, allowance: Allowance) -> None:
        self.allowance = allowance
        self.process: subprocess.Popen[bytes] | None = None
        self.scratch = ""
        self.closed = False

    def call(self, at: Location, job: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if self.closed:
            raise JobFailed(FAILED.finding(Text("The work was stopped."), at))
        process = self.process if self.process and self.process.poll() is None else self._start()
        assert process.stdin and process.stdout
        late = threading.Event()
        clock = threading.Timer(self.allowance.seconds, _interrupt, (process, late))
        clock.start()
        try:
            pickle.dump((job, arguments), process.stdin)
            process.stdin.flush()
            outcome, value = pickle.load(process.stdout)  # from our own child, never from a user's file
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            outcome, value = "died", None
        finally:
            clock.cancel()
        if outcome == "done":
            return value
        self._stop()
        if late.is_set():
            message = Text("This file was not done in {seconds:g} seconds, the limit.", seconds=self.allowance.seconds)
            raise JobFailed(TOO_SLOW.finding(message, at))
        if outcome == "memory":
            message = Text("This file needs more than {most} MiB of memory, the limit.", most=self.allowance.memory_mib)
            raise JobFailed(TOO_BIG.finding(message, at))
        message = Text(
            "The worker stopped on this file: it ran out of memory, or met a bug of ours. Its log says which."
        )
        raise JobFailed(FAILED.finding(message, at))

    def close(self) -> None:
        self.closed = True
        self._stop()

    def _start(self) -> subprocess.Popen[bytes]:
        self._stop()
        self.scratch = tempfile.mkdtemp(prefix="riserva-")
        environment = os.environ | {"TMPDIR": self.scratch, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        # -P keeps the current folder, which may hold anyone's files, off the import path.
        command = [sys.executable, "-P", "-c", f"from {__name__} import work; work({self.allowance.memory_mib})"]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
        )
        return self.process

    def _stop(self) -> None:
        process, self.process = self.process, None
        if process:
            process.kill()
            with suppress(OSError), process:
                pass  # leaving the block closes the pipes and waits
            shutil.rmtree(self.scratch, ignore_errors=True)


def _interrupt(process: subprocess.Popen[bytes], late: threading.Event) -> None:
    late.set()
    process.kill()


def work(memory_mib: int) -> None:
    """A worker's life. It ends when its parent does, however that ends."""
    if sys.platform == "linux":
        import resource

        _, most = resource.getrlimit(resource.RLIMIT_DATA)
        wanted = memory_mib << 20
        resource.setrlimit(resource.RLIMIT_DATA, (wanted if most < 0 else min(wanted, most), most))
    gc.set_threshold(50_000)  # as the command does
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library that prints must not garble an answer
    with suppress(EOFError, BrokenPipeError):
        while True:
            answers.write(_answer(*pickle.load(sys.stdin.buffer)))
            answers.flush()
    shutil.rmtree(os.environ["TMPDIR"], ignore_errors=True)
    os._exit(0)


def _answer(job: Callable[..., Any], arguments: tuple[Any, ...]) -> bytes:
    try:
        return pickle.dumps(("done", job(*arguments)))
    except MemoryError:
        return pickle.dumps(("memory", None))
    except Exception:
        traceback.print_exc()
        return pickle.dumps(("bug", None))
    finally:
        for left in Path(os.environ["TMPDIR"]).iterdir():
            if left.is_dir():
                shutil.rmtree(left, ignore_errors=True)
            else:
                left.unlink(missing_ok=True)
