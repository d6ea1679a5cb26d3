"""The parts of the benchmark for keys that repeat, and for a table in hash order."""

import subprocess

from server import Session, restart
from steps import PROBES, SHARED_BUFFERS_MB, SOME_HITS, blocks, key_of, load, note, probe_us

REPEATED_ROWS = 4_000_000

# The key of row i, from 0, where h is a random number
SHAPES = {
    "4 neighbours": "i / 4",
    "100 neighbours": "i / 100",
    "2, far apart": f"i % {REPEATED_ROWS // 2}",
    "about 10, at random": f"h % {REPEATED_ROWS // 10}",
    "100 keys in all": "h % 100",
    "5 keys in all": "h % 5",
}

# So many rows are looked up for each shape
FOUND_ROWS = 800_000


def padding(least: int, most: int) -> str:
    return f"repeat('x', {least - 1} + abs(hashint4(-i) % {most - least + 1})) AS padding"


def look_up_repeated(session: Session, shape: str, column: str, repeats: int) -> None:
    keys = session.run(f"SELECT max({column}) + 1 FROM t")
    count = keys * FOUND_ROWS // REPEATED_ROWS
    query = f"SELECT count(*) FROM hits, LATERAL (SELECT padding FROM t WHERE {column} = hits.key OFFSET 0) AS t"
    session.run("DROP TABLE IF EXISTS hits", "SELECT setseed(0)",
                f"CREATE TABLE hits AS SELECT floor(random() * {keys})::bigint AS key FROM generate_series(1, {count})")
    for method in ("btree", "gin", "kphf"):
        seconds = session.seconds(f"CREATE INDEX t_{method} ON t USING {method} ({column})")
        size = session.run(f"SELECT pg_relation_size('t_{method}')")
        note("Repeated keys, bytes a row", shape, method, size / REPEATED_ROWS)
        note("Repeated keys, seconds to build", shape, method, seconds)
    for turn in range(repeats):
        for method, scan in (("btree", "index"), ("kphf", "index"), ("gin", "bitmap"), ("kphf", "bitmap")):
            session.use_only("t", f"t_{method}")
            session.run(f"SET enable_indexscan = {scan == 'index'}", f"SET enable_bitmapscan = {scan == 'bitmap'}")
            if turn == 0 and (method, scan) != ("kphf", "bitmap"):
                note("Repeated keys, index pages a lookup", shape, method, blocks(session, query, f"t_{method}")[0] / count)
            note("Repeated keys, µs a lookup", shape, f"{method}, {scan} scan", session.seconds(query) / count * 1e6)
    session.run("DROP INDEX t_btree, t_gin, t_kphf")


def repeated(_sizes: list[int], repeats: int) -> None:
    """One table has all the shapes. Beside any one of them, a row has 60 to 100 other bytes."""
    columns = ", ".join(f"({key})::bigint AS c{n}" for n, key in enumerate(SHAPES.values()))
    with Session() as session:
        session.run("CREATE EXTENSION IF NOT EXISTS btree_gin", "DROP TABLE IF EXISTS t",
                    f"CREATE TABLE t AS SELECT {columns}, {padding(20, 60)} FROM (SELECT i, abs(hashint4(i)::bigint) AS h"
                    f" FROM generate_series(0, {REPEATED_ROWS - 1}) AS i) AS numbers",
                    "VACUUM ANALYZE t", "CHECKPOINT", "SET enable_seqscan = off", "SET work_mem = '64MB'")
        for number, shape in enumerate(SHAPES):
            look_up_repeated(session, shape, f"c{number}", repeats)


def disturb(session: Session, rows: int) -> None:
    """Deletes, moves and adds a third of a percent each."""
    session.run("DELETE FROM sorted WHERE abs(hashtid(ctid) % 300) = 0",
                "WITH gone AS (DELETE FROM sorted WHERE abs(hashtid(ctid) % 300) = 1 RETURNING *) INSERT INTO sorted TABLE gone",
                "VACUUM sorted",
                f"INSERT INTO sorted SELECT {key_of('uuid', '(-i)')}, {padding(60, 100)} FROM generate_series(1, {rows // 300}) AS i")


def ordered(sizes: list[int], repeats: int) -> None:
    rows = max(sizes)
    table = f"Hash order, {rows:,} uuids"
    plain = "kphf (key) WITH (fingerprint_bits = 0)"
    variants = {
        "btree": ("t", "btree (key)"), "hash": ("t", "hash (key)"), "kphf": ("t", "kphf (key)"),
        "kphf, in hash order": ("sorted", "kphf (key)"), "kphf, in hash order, no fingerprints": ("sorted", plain)}
    indexes = [(name, heap, f"index_{n}") for n, (name, (heap, _)) in enumerate(variants.items())]
    with Session() as session:
        load(session, "uuid", rows, ", " + padding(60, 100))
        session.run("SET work_mem = '2GB'", "CREATE TABLE sorted AS SELECT * FROM t ORDER BY kphf_order(key)",
                    "VACUUM ANALYZE sorted", "SET maintenance_work_mem = '1GB'")
        for name, heap, index in indexes:
            session.run(f"CREATE INDEX {index} ON {heap} USING {variants[name][1]}")
            note(table, name, "bytes/row", session.run(f"SELECT pg_relation_size('{index}')") / rows)
        session.run("CHECKPOINT")
        for name, heap, index in indexes * repeats:
            session.use_only(heap, index)
            note(table, name, "hit µs", probe_us(session, "hits", PROBES, heap))
        table_mb = session.run("SELECT pg_relation_size('t')") // 2**20

    restart(max(1, table_mb // 50))
    for name, heap, index in indexes:
        with Session() as session:
            session.use_only(heap, index)
            pages, reads = blocks(session, SOME_HITS.format(heap), index)
            note(table, name, "index pages", pages / 30000)
            note(table, name, "all reads", (reads + blocks(session, SOME_HITS.format(heap), heap)[1]) / 30000)
    restart(SHARED_BUFFERS_MB)

    def note_size(state: str) -> None:
        session.run("DROP INDEX IF EXISTS index_3, index_4", f"CREATE INDEX index_4 ON sorted USING {plain}")
        note("Hash order, disturbed", state, "bytes/row", session.run("SELECT pg_relation_size('index_4')") / rows)

    with Session() as session:
        session.run("DROP TABLE t")
        disturb(session, rows)
        note_size("1% deleted, moved or added")
        session.run("DROP INDEX index_4")
        subprocess.run(["pg_dump", "--table=sorted", "--file=sorted.sql"], check=True)
        session.run("DROP TABLE sorted")
        subprocess.run(["psql", "-Xq", "--file=sorted.sql", "--output=/dev/null"], check=True)
        note_size("and then dumped and restored")
        session.run("DROP TABLE sorted")
