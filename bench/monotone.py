"""The parts of the benchmark for kphf_monotone. They leave the planner alone, and the methods take turns."""

import subprocess

from server import Session
from steps import build, explain, note, wal_mb

ROWS = 4_000_000
METHODS = ("btree", "brin", "kphf_monotone")
PAD = "repeat('x', 40 + floor(random() * 81)::int)"
SERIAL = "a serial"
WRITERS = "a serial written by 8 connections"
CHURNED = "a serial after 5% deleted, 5% updated, 10% added"

# The key of row i
SHAPES = {
    SERIAL: "i",
    "falling in steps of 10": "-10 * i",
    "4 neighbouring rows a key": "i / 4",
    CHURNED: "i",
    WRITERS: "i",
    "timestamps about 1 ms apart": "timestamptz '2025-01-01' + sum(round(-1000 * ln(1 - random()))) OVER (ORDER BY i) * interval '1 us'",
    "about 10 rows a key, scattered": f"floor(random() * {ROWS // 10})::bigint",
    "a serial in a shuffled table": "rank() OVER (ORDER BY hashint8extended(i, 1))",
    "random 64-bit keys": "hashint8extended(i, 0)",
}
SKEWS = {
    SERIAL: "i",
    "all keys equal": "7::bigint",
    "two clusters at the ends": "CASE WHEN i % 2 = 0 THEN 9223372036854775807 - i ELSE -9223372036854775807 + i END",
    "powers of two": "1::bigint << floor(random() * 63)::int",
    "random 64-bit keys": "hashint8extended(i, 0)",
}

# Each runs once for every row of probes, or of its first so many
QUERIES = {
    "single lookup": (300_000, "SELECT length(pad) FROM t WHERE key = p.key"),
    "range of 10": (100_000, "SELECT sum(length(pad)) FROM t WHERE key BETWEEN p.key AND p.key + 9"),
    "newest row under a bound": (100_000, "SELECT length(pad) FROM t WHERE key <= p.key ORDER BY key DESC LIMIT 1"),
    "page of 20 after a row": (30_000, "SELECT sum(length(pad)) FROM (SELECT pad FROM t WHERE (key, pad) > (p.key, 'y')"
                                       " ORDER BY key, pad LIMIT 20) AS page"),
    "max": (100_000, "SELECT max(key) FROM t WHERE key > -p.key"),
}
STATEMENTS = {
    "range of 100,000": "SELECT sum(length(pad)) FROM t WHERE key BETWEEN 1000001 AND 1100000",
    "index-only count of 100,000": "SELECT count(*) FROM t WHERE key BETWEEN 1000001 AND 1100000",
    "index-only count of a million": "SELECT count(*) FROM t WHERE key BETWEEN 1000001 AND 2000000",
}


def load(session: Session, key: str, rows: int = ROWS, pad: str = PAD) -> None:
    session.run("DROP TABLE IF EXISTS t", "SELECT setseed(0)",
                f"CREATE TABLE t AS SELECT {key} AS key, {pad} AS pad FROM generate_series(1::bigint, {rows}) AS i"
                + (" ORDER BY i" if "OVER" in key else ""),
                "VACUUM ANALYZE t", "CHECKPOINT")


def load_shape(session: Session, shape: str) -> None:
    load(session, SHAPES[shape], 0 if shape == WRITERS else ROWS)
    if shape == CHURNED:
        session.run("DELETE FROM t WHERE random() < 0.05", f"UPDATE t SET pad = {PAD} WHERE random() < 0.05", "VACUUM t",
                    f"INSERT INTO t SELECT i, {PAD} FROM generate_series({ROWS + 1}, {ROWS + ROWS // 10}) AS i")
    if shape == WRITERS:
        session.run("CREATE SEQUENCE ids OWNED BY t.key")
        subprocess.run(["pgbench", "-n", "-M", "prepared", "-c8", "-j2", "-t", str(ROWS // 8), "-f", "-"], text=True, check=True,
                       input=f"INSERT INTO t VALUES (nextval('ids'), {PAD});\n", capture_output=True)
    session.run("VACUUM ANALYZE t")


def monotone_sizes(_sizes: list[int], _repeats: int) -> None:
    with Session() as session:
        for shape in SHAPES:
            load_shape(session, shape)
            for method in METHODS:
                session.run(f"CREATE INDEX t_{method} ON t USING {method} (key)")
                note(f"Bytes a row, {ROWS:,} rows", shape, method,
                     session.run(f"SELECT pg_relation_size('t_{method}')::float8 / count(*) FROM t"))


def monotone_reads(_sizes: list[int], repeats: int) -> None:
    table = f"Reads of a serial, {ROWS:,} rows"
    with Session() as session:
        session.use_default_planner()
        load_shape(session, SERIAL)
        session.run("DROP TABLE IF EXISTS probes",
                    f"CREATE TABLE probes AS SELECT 1 + floor(random() * {ROWS})::bigint AS key FROM generate_series(1, 300000)",
                    "VACUUM ANALYZE probes", *(f"CREATE INDEX t_{method} ON t USING {method} (key)" for method in METHODS))
        for name in (*QUERIES, *STATEMENTS):
            for method in METHODS * (2 * repeats + 1):
                session.use_only("t", f"t_{method}")
                count, query = 1, STATEMENTS.get(name, "")
                if name in QUERIES:
                    # BRIN reads a megabyte for each, or the whole table
                    count = QUERIES[name][0] if method != "brin" else 2
                    query = f"SELECT sum(found) FROM (TABLE probes LIMIT {count}) AS p, LATERAL ({QUERIES[name][1]} OFFSET 0) AS q (found)"
                note(f"{table}, buffers", name, method, explain(session, query)[0] / count)
                note(f"{table}, µs", name, method, session.seconds(query) / count * 1e6)


def monotone_builds(_sizes: list[int], repeats: int) -> None:
    variants = {"btree": ("btree", 0), "brin": ("brin", 0), "kphf_monotone": ("kphf_monotone", 0), "with a worker": ("kphf_monotone", 1)}
    for skew, key in SKEWS.items():
        with Session() as session:
            load(session, key)
        for name, (method, workers) in list(variants.items()) * repeats:
            build(f"Builds, {ROWS:,} rows", f"{skew}, {name}", ROWS, "t_built", f"{method} (key)",
                  f"SET max_parallel_maintenance_workers = {workers}")


def wal_kb(session: Session, statement: str) -> tuple[float, float]:
    """After a checkpoint, and with the seconds"""
    session.run("CHECKPOINT")
    logged, seconds = wal_mb(session, statement)
    return 1024 * logged, seconds


def monotone_writes(_sizes: list[int], repeats: int) -> None:
    """The table's own WAL, from a run with no index, would hide the differences and is subtracted."""
    table = f"Writes to a serial of {ROWS:,} rows, after a checkpoint"
    insert = "INSERT INTO t SELECT i, repeat('x', 80) FROM generate_series({}, {}) AS i"
    table_kb: dict[str, float] = {}
    with Session() as session:
        for method in ("no index", *METHODS, "kphf", "unique btree", "unique kphf_monotone") * repeats:
            load_shape(session, SERIAL)
            if method != "no index":
                session.run(f"CREATE {'UNIQUE' * method.startswith('unique')} INDEX t_key ON t USING {method.split()[-1]} (key)")
            logged = {"5,000 inserts, WAL kB": wal_kb(session, insert.format(ROWS + 1, ROWS + 5000))[0]}
            session.run(f"DELETE FROM t WHERE key <= {ROWS // 40}")
            logged["VACUUM of the oldest 2.5%, WAL kB"] = wal_kb(session, "VACUUM t")[0]
            if method == "no index":
                table_kb = logged
            for column, kb in logged.items():
                note(table, method, column, kb - table_kb[column])
            before = session.run("SELECT pg_indexes_size('t')")
            note(table, method, "a million inserts, s", wal_kb(session, insert.format(ROWS + 5001, ROWS + 1_005_000))[1])
            note(table, method, "bytes an insert", (session.run("SELECT pg_indexes_size('t')") - before) / 1e6)


def monotone_scale(sizes: list[int], _repeats: int) -> None:
    for rows in (max(sizes), 10 * max(sizes)):
        for skew in (SERIAL, "random 64-bit keys"):
            with Session() as session:
                load(session, SKEWS[skew], rows, "''::text")
            for name, workers in (("alone", 0), ("with a worker", 1)):
                build("Large builds of kphf_monotone", f"{skew}, {rows:,} rows, {name}", rows, "t_built", "kphf_monotone (key)",
                      f"SET max_parallel_maintenance_workers = {workers}")
