"""Takes the measurements, inside the sandbox. Prints table, row, column and value, one a line."""

import argparse
import sys
import time
from typing import Callable

import large
import layouts
import monotone
import swaps
import upkeep
import values
from server import Session, pgbench_tps, restart
from steps import KEYS, PROBES, SHARED_BUFFERS_MB, SOME_HITS, blocks, build, key_of, load, note, probe_us

METHODS = ("btree", "hash", "kphf")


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
    rows = max(sizes)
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
    for _ in range(repeats):
        for name, (kind, definition, setup) in variants.items():
            build(table, name, rows, "t_built", definition, setup, kind)
        with Session() as session:
            session.run("BEGIN", "INSERT INTO t VALUES (NULL)", "ROLLBACK")
            build(table, "not vacuumed since a write", rows, "t_built", "kphf (key)")
            session.run("DROP INDEX t_built", "VACUUM t")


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


PARTS: dict[str, Callable[[list[int], int], None]] = {
    part.__name__: part for part in (
        values.core, indexes, builds, layouts.repeated, layouts.ordered, swaps.arrays, swaps.versions, swaps.inserts,
        upkeep.plans, upkeep.vacuums, swaps.advice, rewrites, values.lookups, values.singles, values.sharing,
        values.partitions, monotone.monotone_sizes, monotone.monotone_reads, monotone.monotone_builds, monotone.monotone_writes)}
ON_REQUEST = {part.__name__: part for part in (large.memory, large.scale, monotone.monotone_scale)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run")
    parser.add_argument("--rows", default="1000000,10000000", type=lambda text: [int(n) for n in text.split(",")])
    parser.add_argument("--repeats", default=3, type=int)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    arguments = parser.parse_args()
    parts = PARTS | ON_REQUEST
    if not set(arguments.parts) <= set(parts):
        parser.error("the parts are " + ", ".join(parts))

    restart(SHARED_BUFFERS_MB)
    with Session() as session:
        session.run("CREATE EXTENSION kphf")
    for name in arguments.parts:
        print(time.strftime("%H:%M:%S"), "measuring", name, file=sys.stderr)
        parts[name](arguments.rows, arguments.repeats)


if __name__ == "__main__":
    main()
