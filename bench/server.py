"""The throwaway cluster, and the ways of measuring something in it."""

import os
import re
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from typing import Any, Callable, ContextManager, Iterator

import psycopg2

SETTINGS = {
    "autovacuum": "off",
    "jit": "off",
    "synchronous_commit": "off",
    "max_wal_size": "32GB",
    "checkpoint_timeout": "1h",
    "max_parallel_workers_per_gather": "0",
    "max_parallel_maintenance_workers": "0",
    "enable_hashjoin": "off",
    "enable_mergejoin": "off",
    "enable_memoize": "off",
    "enable_bitmapscan": "off",
    "enable_indexonlyscan": "off",
}


class Session:
    """One connection, in autocommit."""

    def __init__(self) -> None:
        self.connection = psycopg2.connect("")
        self.connection.autocommit = True

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.close()

    def run(self, *statements: str) -> Any:
        """Returns the first value of the last statement, if it has one."""
        with self.connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)
            return cursor.fetchone()[0] if cursor.description else None

    def seconds(self, statement: str, expected: Any = None) -> float:
        start = time.perf_counter()
        result = self.run(statement)
        elapsed = time.perf_counter() - start
        if expected is not None and result != expected:
            raise RuntimeError(f"{statement} gave {result} instead of {expected}")
        return elapsed

    def use_default_planner(self) -> None:
        self.run("SET max_parallel_workers_per_gather = 2", *(f"SET {name} = on" for name in SETTINGS if name.startswith("enable_")))

    def use_only(self, table: str, index: str) -> None:
        """Hides the table's other indexes from the planner."""
        self.run(
            f"UPDATE pg_index SET indisvalid = (indexrelid = '{index}'::regclass)"
            f" WHERE indrelid = '{table}'::regclass",
            f"ALTER TABLE {table} SET (autovacuum_enabled = off)",
        )

    @contextmanager
    def peak_memory(self) -> Iterator[list[float]]:
        """Yields a list whose one item becomes the backend's growth in private memory, in MB."""
        path = f"/proc/{self.connection.get_backend_pid()}/status"

        def private_mb() -> float:
            with open(path, encoding="ascii") as status:
                return int(re.findall(r"RssAnon:\s+(\d+)", status.read())[0]) / 1024

        with peak_growth(private_mb) as peak:
            yield peak


@contextmanager
def peak_growth(measure: Callable[[], float]) -> Iterator[list[float]]:
    """Yields a list whose one item becomes the most by which the measure has grown."""
    before = measure()
    peak = [0.0]
    stop = threading.Event()

    def watch() -> None:
        while not stop.wait(0.02):
            peak[0] = max(peak[0], measure() - before)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak
    finally:
        stop.set()
        watcher.join()


def peak_temporary_bytes() -> ContextManager[list[float]]:
    def size() -> float:
        total = 0
        for folder, _, names in os.walk(os.path.join(os.environ["PGDATA"], "base", "pgsql_tmp")):
            for name in names:
                with suppress(FileNotFoundError):
                    total += os.path.getsize(os.path.join(folder, name))
        return total

    return peak_growth(size)


def restart(shared_buffers_mb: int) -> None:
    with Session() as session:
        for name, value in {**SETTINGS, "shared_buffers": f"{shared_buffers_mb}MB"}.items():
            session.run(f"ALTER SYSTEM SET {name} = '{value}'")
    log = os.path.join(os.environ["PGHOST"], "server.log")
    subprocess.run(["pg_ctl", "restart", "--silent", "--timeout=600", f"--log={log}"], check=True)


@contextmanager
def one_processor() -> Iterator[None]:
    """Keeps new clients and new backends on the same processor."""
    with open(os.path.join(os.environ["PGDATA"], "postmaster.pid"), encoding="utf-8") as file:
        parents = (os.getpid(), int(file.readline()))
    processors = os.sched_getaffinity(0)
    for pid in parents:
        os.sched_setaffinity(pid, {min(processors)})
    try:
        yield
    finally:
        for pid in parents:
            os.sched_setaffinity(pid, processors)


def pgbench_tps(script: str, seconds: int) -> float:
    """Waking another virtual processor can take several times as long as a query, and varies more."""
    with one_processor():
        output = subprocess.run(
            ["pgbench", "-n", "-M", "prepared", "-T", str(seconds), "-f", "-"],
            input=script + ";\n", text=True, capture_output=True, check=True,
        ).stdout
    return float(re.findall(r"tps = ([\d.]+)", output)[0])
