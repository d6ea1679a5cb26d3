"""What the parts of the benchmark share: the keys, and single measurements."""

from typing import Any

from server import Session, peak_temporary_bytes

PROBES = 300_000
SHARED_BUFFERS_MB = 4096
SOME_HITS = "SELECT count(t.key) FROM (TABLE hits LIMIT 30000) AS h LEFT JOIN {} AS t USING (key)"

# The key of row #, from 1; a negative number gives a key that no row has
KEYS = {
    "bigint": "hashint4extended(#, 0)",
    "uuid": "md5((#)::text)::uuid",
    "URL": "'https://www.example.com/articles/' || md5((#)::text)",
}


def note(table: str, row: str, column: str, value: float) -> None:
    print(table, row, column, value, sep="\t", flush=True)


def key_of(kind: str, number: str) -> str:
    return KEYS[kind].replace("#", number)


def load(session: Session, kind: str, rows: int, more_columns: str = "") -> None:
    """Makes the table t, and tables of keys that hit and that miss, in random order."""
    picks = f"(SELECT 1 + floor(random() * {rows})::int AS i FROM generate_series(1, {PROBES})) AS p"
    session.run(
        "DROP TABLE IF EXISTS t, hits, misses",
        "SELECT setseed(0)",
        f"CREATE TABLE t AS SELECT {key_of(kind, 'i')} AS key{more_columns}"
        f" FROM (SELECT generate_series(1, {rows}) AS i) AS numbers",
        f"CREATE TABLE hits AS SELECT {key_of(kind, 'i')} AS key FROM {picks}",
        f"CREATE TABLE misses AS SELECT {key_of(kind, '(-i)')} AS key FROM {picks}",
        "VACUUM ANALYZE t, hits, misses",
        "CHECKPOINT",
    )


def probe_us(session: Session, probes: str, found: int, table: str = "t") -> float:
    """Times a nested loop, after one run that warms the buffers."""
    query = f"SELECT count(t.key) FROM {probes} LEFT JOIN {table} AS t USING (key)"
    session.run(query)
    return session.seconds(query, found) / PROBES * 1e6


def explain(session: Session, query: str) -> tuple[int, float]:
    """The shared buffers that a query touches, and its milliseconds."""
    explained: dict[str, Any] = session.run(f"EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, FORMAT JSON) {query}")[0]
    return explained["Plan"]["Shared Hit Blocks"] + explained["Plan"]["Shared Read Blocks"], explained["Execution Time"]


def wal_mb(session: Session, statement: str) -> tuple[float, float]:
    """The WAL that a statement writes, and its seconds."""
    start = session.run("SELECT pg_current_wal_insert_lsn()")
    seconds = session.seconds(statement)
    return float(session.run(f"SELECT pg_current_wal_insert_lsn() - '{start}'")) / 2**20, seconds


def build(table: str, row: str, rows: int, index: str, definition: str, setup: str = "SELECT 1",
          kind: str = "INDEX") -> None:
    """Builds in a new backend, so that its memory starts from nothing."""
    with Session() as session:
        session.run(f"DROP INDEX IF EXISTS {index}", "CHECKPOINT", setup)
        with session.peak_memory() as peak, peak_temporary_bytes() as temporary:
            logged, seconds = wal_mb(session, f"CREATE {kind} {index} ON t USING {definition}")
        note(table, row, "bytes/row", session.run(f"SELECT pg_relation_size('{index}')") / rows)
        note(table, row, "build s", seconds)
        note(table, row, "peak MB", peak[0])
        note(table, row, "temp bytes/row", temporary[0] / rows)
        note(table, row, "WAL MB", logged)


def blocks(session: Session, query: str, relation: str) -> tuple[int, int]:
    """The relation's blocks that a second run of the query touches, and those of them that it has to read."""
    counter = f"SELECT pg_stat_get_xact_blocks_{{}}('{relation}'::regclass)"
    session.run("BEGIN", query)
    before = [session.run(counter.format(name)) for name in ("fetched", "hit")]
    session.run(query)
    fetched, hit = (session.run(counter.format(name)) - start for name, start in zip(("fetched", "hit"), before))
    session.run("COMMIT")
    return fetched, fetched - hit
