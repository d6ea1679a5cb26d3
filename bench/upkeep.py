"""The parts of the benchmark that run with PostgreSQL's default planner settings, and those for VACUUM."""

import os
import time

from server import Session
from steps import note, wal_mb

METHODS = ("btree", "kphf")
PARTITIONS = 365


def cpu_seconds(session: Session) -> float:
    """Of the backend, and of the server's processes that have ended, such as workers."""
    def ticks(pid: int) -> list[int]:
        with open(f"/proc/{pid}/stat", encoding="ascii") as stat:
            return [int(field) for field in stat.read().rsplit(")", 1)[1].split()[1:15]]

    time.sleep(0.02)
    backend = ticks(session.connection.get_backend_pid())
    return (sum(backend[10:12]) + sum(ticks(backend[0])[12:14])) / os.sysconf("SC_CLK_TCK")


def cpu_ms(session: Session, query: str) -> float:
    session.run(query)
    runs, start, before = 0, time.perf_counter(), cpu_seconds(session)
    while time.perf_counter() - start < 0.5:
        session.run(query)
        runs += 1
    return 1000 * (cpu_seconds(session) - before) / runs


def plans(_sizes: list[int], repeats: int) -> None:
    queries = {
        "one id": ("SELECT * FROM parted_{} WHERE id = $1", "77777"),
        "two ids": ("SELECT * FROM parted_{} WHERE id IN ($1, $2)", "77777, 888888"),
        "100 ids": ("SELECT * FROM parted_{} WHERE id = ANY ($1)", f"'{{{str(list(range(1, 3_600_000, 36_000)))[1:-1]}}}'"),
        "a uuid": ("SELECT * FROM parted_{} WHERE code = $1", "md5('7')::uuid"),
        "300,000 rows of one table": ("SELECT sum(amount) FROM wide_{} WHERE tenant = $1", "3"),
    }
    with Session() as session:
        session.use_default_planner()
        for method in METHODS:
            session.run(f"CREATE TABLE parted_{method} (id bigint, code uuid, day int) PARTITION BY LIST (day)",
                        *(f"CREATE TABLE parted_{method}_{day} PARTITION OF parted_{method} FOR VALUES IN ({day})"
                          for day in range(PARTITIONS)),
                        f"INSERT INTO parted_{method} SELECT i, md5(i::text)::uuid, i / 10000"
                        f" FROM generate_series(0, {PARTITIONS * 10000 - 1}) AS i",
                        f"CREATE TABLE wide_{method} AS SELECT CASE WHEN i <= 1800000 THEN i / 300000 ELSE i / 1000 END AS tenant,"
                        " i % 977 AS amount, repeat('x', 40) AS pad FROM generate_series(1, 3000000) AS i",
                        *(f"CREATE INDEX ON {table}_{method} USING {method} ({column})"
                          for table, column in (("parted", "id"), ("parted", "code"), ("wide", "tenant"))),
                        f"VACUUM ANALYZE parted_{method}, wide_{method}")
        for name, (query, arguments) in queries.items():
            for mode in ("custom", "generic"):
                for method in METHODS * repeats:
                    session.run(f"SET plan_cache_mode = force_{mode}_plan", "DEALLOCATE ALL", f"PREPARE query AS {query.format(method)}")
                    note(f"Default planner settings, {PARTITIONS} partitions, CPU ms", name, f"{method}, {mode} plan",
                         cpu_ms(session, f"EXECUTE query({arguments})"))
        session.run(*(f"DROP TABLE parted_{method}, wide_{method}" for method in METHODS))


def vacuums(sizes: list[int], repeats: int) -> None:
    rows = min(sizes)
    load = f"INSERT INTO t SELECT i, repeat('x', 80) FROM generate_series(1, {rows}) AS i"
    deletions = {"2.5% at random": "abs(hashint8(key)) % 40 = 0", "the oldest 2.5%": f"key <= {rows // 40}"}
    with Session() as session:
        for method in METHODS * repeats:
            index = f"CREATE INDEX ON t USING {method} (key)"
            for place, steps in (("built", (load, index)), ("inserted", (index, load))):
                for name, condition in deletions.items():
                    for when in ("", ", after a checkpoint"):
                        session.run("DROP TABLE IF EXISTS t", "CREATE TABLE t (key bigint, pad text)", "CHECKPOINT", *steps, "VACUUM t",
                                    f"DELETE FROM t WHERE {condition}", "CHECKPOINT" if when else "SELECT 1")
                        note(f"VACUUM of {rows:,} rising keys, WAL MB with the table's", f"{place}, {name}", method + when,
                             wal_mb(session, "VACUUM (INDEX_CLEANUP on) t")[0])
