"""Where a market's files are assessed: in local processes, or on a Dask cluster. Rows come as they finish."""

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from pathlib import Path
from typing import Any

from reporting.files import zip_files
from schemas.findings import Location, Rule, WrongCall
from schemas.market import MarketRow
from schemas.text import Text
from validator.market.assess import Terms, assess_apart, assess_with, bare_row
from validator.market.journal import members
from validator.submission import software_versions
from validator.workers import FAILED, Allowance, Workers

MAX_SENT_BYTES = 500_000_000
CONNECT_SECONDS = 10

NOT_SENT = Rule("limit.cluster-file", "error", Text("A file for a cluster is small enough to be sent to it."))

Entries = Iterable[tuple[str, Path]]


def run_locally(entries: Entries, terms: Terms, allowance: Allowance, count: int) -> Iterator[MarketRow]:
    workers, waiting = Workers(count, allowance), iter(entries)
    running: set[Future[MarketRow]] = set()
    with ThreadPoolExecutor(count) as threads:
        try:
            while True:
                for name, path in islice(waiting, count + 1 - len(running)):
                    running.add(threads.submit(assess_with, workers, name, path.absolute(), terms))
                if not running:
                    return
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        finally:
            workers.close()


def run_on_cluster(entries: Entries, terms: Terms, allowance: Allowance, scheduler: str) -> Iterator[MarketRow]:
    """Each file travels as bytes. Dask gives a lost worker's files to another."""
    dask, client = _connect(scheduler)
    waiting, running = iter(entries), dask.as_completed(loop=client.loop)
    names: dict[str, str] = {}
    with client:
        _check_versions(client)
        room = 2 * max(1, sum(client.nthreads().values()))
        while True:
            while len(names) < room and (entry := next(waiting, None)):
                name, path = entry
                if (data := _packed(path)) is None:
                    message = Text(
                        "A cluster takes a readable file of at most {most} MB.", most=MAX_SENT_BYTES // 10**6
                    )
                    yield bare_row(name, "stopped", [NOT_SENT.finding(message, Location(name))], terms.language)
                    continue
                future = client.submit(assess_apart, name, data, terms, allowance, pure=False)
                names[future.key] = name
                running.add(future)
            if not names:
                return
            future = next(running)
            yield _row(future, names.pop(future.key), terms)


def _connect(scheduler: str) -> tuple[Any, Any]:
    try:
        import distributed
    except ImportError:
        raise WrongCall(Text("--scheduler needs the extra riserva[dask].")) from None
    dask: Any = distributed
    try:
        return dask, dask.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        message = Text("Cannot reach the scheduler at {address}: {cause}.", address=scheduler, cause=str(error))
        raise WrongCall(message) from None


def _check_versions(client: Any) -> None:
    """Rows from two builds in one table could not be compared."""
    try:
        client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
    except TimeoutError:
        raise WrongCall(Text("The cluster has no worker.")) from None
    for address, versions in client.run(software_versions, on_error="ignore").items():
        if versions["build"] != software_versions()["build"]:
            raise WrongCall(
                Text("The worker at {address} has another build of riserva than this one.", address=address)
            )


def _packed(entry: Path) -> bytes | None:
    try:
        files = members(entry)
        if not files or sum(path.stat().st_size for path in files.values()) > MAX_SENT_BYTES:
            return None
        return (
            zip_files({name: path.read_bytes() for name, path in files.items()})
            if entry.is_dir()
            else entry.read_bytes()
        )
    except OSError:
        return None


def _row(future: Any, name: str, terms: Terms) -> MarketRow:
    try:
        row: MarketRow = future.result()
        return row
    except Exception as error:  # whatever the cluster met, it costs this row alone
        message = Text("The cluster could not finish this file: {cause}.", cause=type(error).__name__)
        return bare_row(name, "stopped", [FAILED.finding(message, Location(name))], terms.language)
