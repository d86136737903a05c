"""A DuckDB that can reach nothing but one feed and its own scratch folder."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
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


def watched_row(
    database: Database, report: Callable[[float], None], query: str, *parameters: object
) -> tuple[Any, ...]:
    """`one_row` for a long query. The share done is reported on the caller's own thread."""
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(one_row, database, query, *parameters)
        try:
            while wait([answer], _POLL_SECONDS).not_done:
                report(max(database.query_progress(), 0) / 100)
        except BaseException:
            database.interrupt()
            raise
        return answer.result()
