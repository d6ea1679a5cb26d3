"""Takes the measurements, inside the sandbox. Prints table, row, column and value, one a line."""

import argparse
import subprocess
import sys
import threading
import time
from typing import Callable

import psycopg2

import layouts
import swaps
from server import Session, pgbench_tps, restart
from steps import KEYS, PROBES, SHARED_BUFFERS_MB, SOME_HITS, blocks, build, key_of, load, note, probe_us

METHODS = ("btree", "hash", "kphf")

# 8-byte keys for the minimal perfect functions, 15-byte keys for the k-perfect ones
FUNCTIONS = {
    "consensus": (8, [
        "overhead=0.137", "overhead=0.1", "overhead=0.047", "overhead=0.02", "overhead=0.01",
        "overhead=0.002", "avx2:overhead=0.1", "plain:overhead=0.1", "avx2:overhead=0.01",
        "plain:overhead=0.01"]),
    "k=1": (8, [
        "cmph-bdz", "cmph-chd", "cmph-chm", "method=placement", "method=recsplit",
        "method=fingerprinting", "method=displace", "method=chm", "ordered=true"]),
    "k>1": (15, [
        f"k={k}, {variant}" for k in (10, 100, 1000) for variant in (
            "method=bumping", "thresholds=packed", "thresholds=consensus", "method=placement",
            "method=recsplit", "method=pachash")]),
}


def measure_lookups(kind: str, rows: int, method: str) -> None:
    table, row = f"Lookups, {rows:,} rows", f"{kind}, {method}"
    select = "SELECT key FROM t WHERE key = "
    with Session() as session:
        session.use_only("t", f"t_{method}")
        note(table, row, "hit µs", probe_us(session, "hits", PROBES))
        note(table, row, "miss µs", probe_us(session, "misses", 0))
    note(table, row, "pgbench tps", pgbench_tps(f"\\set i random(1, {rows})\n" + select + key_of(kind, ":i::int"), 2))
    for number in range(1, 6):
        with Session() as session:
            note(table, row, "first lookup ms", 1000 * session.seconds(select + key_of(kind, str(number))))


def measure_reads(kind: str, rows: int, method: str) -> None:
    table, row = f"Lookups, {rows:,} rows", f"{kind}, {method}"
    with Session() as session:
        session.use_only("t", f"t_{method}")
        pages, reads = blocks(session, SOME_HITS.format("t"), f"t_{method}")
        note(table, row, "pages", pages / 30000)
        note(table, row, "reads", reads / 30000)


def indexes(sizes: list[int], repeats: int) -> None:
    for rows in sizes:
        for kind in KEYS:
            with Session() as session:
                load(session, kind, rows)
            for method in METHODS * repeats:
                build(f"Indexes, {rows:,} rows", f"{kind}, {method}", rows, f"t_{method}", f"{method} (key)")
            for method in METHODS * repeats:
                measure_lookups(kind, rows, method)
            restart(max(1, 3 * rows // 2**20))
            for method in METHODS:
                measure_reads(kind, rows, method)
            restart(SHARED_BUFFERS_MB)


def builds(sizes: list[int], repeats: int) -> None:
    worker = "SET max_parallel_maintenance_workers = 1"
    variants = {
        "B-tree": ("INDEX", "btree (key)", "SELECT 1"),
        "kphf": ("INDEX", "kphf (key)", "SELECT 1"),
        "unique": ("UNIQUE INDEX", "kphf (key)", "SELECT 1"),
        "leader and one worker": ("INDEX", "kphf (key)", worker),
        "kphf.max_kernel = plain": ("INDEX", "kphf (key)", "SET kphf.max_kernel = plain"),
        "fingerprint_bits = 0": ("INDEX", "kphf (key) WITH (fingerprint_bits = 0)", "SELECT 1"),
        "overhead = 0.02": ("INDEX", "kphf (key) WITH (overhead = 0.02)", "SELECT 1"),
    }
    rows = max(sizes)
    table = f"Builds, {rows:,} uuids"
    with Session() as session:
        load(session, "uuid", rows)
    for name, (kind, definition, setup) in list(variants.items()) * repeats:
        build(table, name, rows, "t_built", definition, setup, kind)
    with Session() as session:
        session.run("BEGIN", "INSERT INTO t VALUES (NULL)", "ROLLBACK")
    for _ in range(repeats):
        build(table, "not vacuumed since a write", rows, "t_built", "kphf (key)")


def rewrites(sizes: list[int], repeats: int) -> None:
    rows = max(sizes)
    with Session() as session:
        load(session, "uuid", rows)
        session.run(
            "CREATE INDEX t_rewritten ON t USING kphf (key)",
            # Moves each row, and makes the index take it anew
            "WITH gone AS (DELETE FROM t WHERE hashtext(key::text) % 100 = 0 RETURNING key)"
            " INSERT INTO t TABLE gone",
            "CREATE INDEX t_fresh ON t USING kphf (key)",
            "CHECKPOINT",
        )
        for index in ("fresh", "rewritten") * (2 * repeats + 1):
            session.use_only("t", f"t_{index}")
            note(f"1% of {rows:,} uuids rewritten", index, "hit µs", probe_us(session, "hits", PROBES))


def lookups(sizes: list[int], repeats: int) -> None:
    options = ["method=consensus", "overhead=0.01", "ordered=true", "fingerprint_bits=8", "k=100",
               "method=placement", "method=recsplit", "k=100, method=recsplit", "k=100, method=pachash",
               "method=fingerprinting", "method=displace", "method=chm"]
    rows = max(sizes)
    table = f"kphf_build and kphf_lookup in SQL, {rows:,} text keys"
    with Session() as session:
        session.run("DROP TABLE IF EXISTS t",
                    f"CREATE TABLE t AS SELECT left(md5(i::text), 15) AS key FROM generate_series(1, {rows}) AS i",
                    "VACUUM ANALYZE t", "CHECKPOINT")
    for option in options:
        with Session() as session:
            session.run("DROP TABLE IF EXISTS stored")
            with session.peak_memory() as peak:
                seconds = session.seconds(f"CREATE TABLE stored AS SELECT kphf_build(key, '{option}') AS f FROM t")
            note(table, option, "build ns/key", seconds / rows * 1e9)
            note(table, option, "build bytes/key", peak[0] * 2**20 / rows)
            session.run("ANALYZE stored")
            for _ in range(repeats):
                plain = session.seconds("SELECT max(hashtext(key)) FROM stored, t")
                ours = session.seconds("SELECT max(kphf_lookup(f, key)) FROM stored, t")
                note(table, option, "lookup ns/row", ours / rows * 1e9)
                note(table, option, "× hashtext", ours / plain)


def cancel_ms(phase: str, setup: str) -> float:
    """The time from a cancel in the middle of a phase until the build's error arrives."""
    sent = [0.0]
    with Session() as builder, Session() as watcher:
        def cancel() -> None:
            while not watcher.run(
                    "SELECT count(*) FROM pg_stat_progress_create_index"
                    f" WHERE phase ~ '{phase}' AND 2 * (blocks_done + tuples_done) > blocks_total + tuples_total"):
                time.sleep(0.002)
            sent[0] = time.perf_counter()
            builder.connection.cancel()

        thread = threading.Thread(target=cancel, daemon=True)
        thread.start()
        try:
            builder.run(setup, "CREATE INDEX ON t USING kphf (key)")
        except psycopg2.errors.QueryCanceled:
            return 1000 * (time.perf_counter() - sent[0])
    raise RuntimeError(f"the build passed the phase {phase} before it could be cancelled")


def memory(sizes: list[int], _repeats: int) -> None:
    rows = 10 * max(sizes)
    table = f"Bounded memory, {rows:,} bigints"
    with Session() as session:
        load(session, "bigint", rows)
    for name, key, limit in [
            ("distinct", "key", "1MB"), ("distinct", "key", "64MB"), ("distinct", "key", "4GB"),
            ("one key has half the rows", "(greatest(key, 0))", "64MB"),
            ("one key has a quarter of the rows", "(greatest(key, -2::bigint << 61))", "4GB")]:
        row = f"{name}, {limit}"
        build(table, row, rows, "t_kphf", f"kphf ({key})", f"SET maintenance_work_mem = '{limit}'")
        with Session() as session:
            note(table, row, "check s", session.seconds("SELECT kphf_index_check('t_kphf')"))
    for phase in ("scanning", "sorting", "assigning", "writing"):
        for name, setup in (("one process ms", "SELECT 1"), ("with a worker ms", "SET max_parallel_maintenance_workers = 1")):
            note(f"Time to cancel, {rows:,} bigints", phase, name, cancel_ms(phase, setup))


def core(sizes: list[int], repeats: int) -> None:
    subprocess.run(["make", "-s", "build/bench-core"], check=True)
    for group, (key_bytes, names) in list(FUNCTIONS.items()) * repeats:
        command = ["build/bench-core", str(max(sizes)), str(key_bytes), *names]
        for line in subprocess.check_output(command, text=True).splitlines():
            name, _, *values = line.split("\t")
            for column, value in zip(("bits/key", "build ns/key", "lookup ns"), values):
                note(f"Core, {group}, {max(sizes):,} keys", name, column, float(value))


PARTS: dict[str, Callable[[list[int], int], None]] = {
    part.__name__: part for part in (
        core, indexes, builds, layouts.repeated, layouts.ordered, swaps.arrays, swaps.versions, swaps.inserts,
        swaps.advice, rewrites, lookups, memory)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run")
    parser.add_argument("--rows", default="1000000,10000000", type=lambda text: [int(n) for n in text.split(",")])
    parser.add_argument("--repeats", default=3, type=int)
    parser.add_argument("parts", nargs="*", default=[name for name in PARTS if name != "memory"])
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(PARTS):
        parser.error("the parts are " + ", ".join(PARTS))

    restart(SHARED_BUFFERS_MB)
    with Session() as session:
        session.run("CREATE EXTENSION kphf")
    for name in arguments.parts:
        print(time.strftime("%H:%M:%S"), "measuring", name, file=sys.stderr)
        PARTS[name](arguments.rows, arguments.repeats)


if __name__ == "__main__":
    main()
