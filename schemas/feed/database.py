"""A DuckDB that can reach nothing but one feed and its own scratch folder."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

Database = duckdb.DuckDBPyConnection
Progress = Callable[[float, float], None]

MEMORY_LIMIT = "1100MiB"  # past it DuckDB spills to the scratch folder
_POLL_SECONDS = 0.1


def no_progress(done: float, total: float) -> None:
    """For callers that show none."""


@contextmanager
def connect(feed: Path, scratch: Path, threads: int | None = None) -> Iterator[Database]:
    settings: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "allow_community_extensions": False,
        "python_enable_replacements": False,
        "preserve_insertion_order": True,
        "memory_limit": MEMORY_LIMIT,
        "temp_directory": str(scratch / "spill"),
    }
    with duckdb.connect(config=settings | ({"threads": threads} if threads else {})) as database:
        database.execute("SET allowed_paths = ?", [[str(feed)]])
        database.execute("SET allowed_directories = ?", [[str(scratch)]])
        database.execute("SET enable_external_access = false")
        database.execute("SET enable_progress_bar_print = false; SET enable_progress_bar = true")
        yield database


def one_row(database: Database, query: str, *parameters: object) -> tuple[Any, ...]:
    return database.execute(query, parameters).fetchall()[0]


@contextmanager
def watched(database: Database, report: Callable[[float], None]) -> Iterator[None]:
    """Reports the share done of the query that runs meanwhile."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            if (percent := database.query_progress()) > 0:
                report(percent / 100)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
