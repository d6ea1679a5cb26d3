"""The parts of the benchmark for what a DBA meets when kphf replaces a B-tree."""

from server import Session
from steps import explain, key_of, load, note

METHODS = ("btree", "kphf")
ELEMENTS = 30_000
UPDATES = 20_000


def arrays(sizes: list[int], repeats: int) -> None:
    rows = min(sizes)
    with Session() as session:
        session.use_default_planner()
        session.run("DROP TABLE IF EXISTS t", "SET plan_cache_mode = force_generic_plan",
                    f"CREATE TABLE t AS SELECT i::bigint AS key, md5(i::text) AS note FROM generate_series(1, {rows}) AS i",
                    "CREATE INDEX t_btree ON t (key)", "CREATE INDEX t_kphf ON t USING kphf (key)", "VACUUM ANALYZE t")
        select = "SELECT count(note) FROM t WHERE key = ANY"
        session.run(f"PREPARE by_keys(bigint[]) AS {select} ($1)")
        for order, sort in (("ascending", "i"), ("shuffled", "hashint4(i)")):
            source = f"SELECT i * {rows // ELEMENTS} FROM generate_series(1, {ELEMENTS}) AS i ORDER BY {sort}"
            elements = session.run(f"SELECT ARRAY({source})::text")
            forms = {"constant of integers": f"{select} ('{elements}'::int[])",
                     "parameter, generic plan": f"EXECUTE by_keys('{elements}')",
                     "subquery": f"{select} (ARRAY({source}))"}
            for method in METHODS * (2 * repeats + 1):
                session.use_only("t", f"t_{method}")
                for form, query in forms.items():
                    note(f"= ANY of {ELEMENTS:,} in {rows:,} rows, ms", f"{form}, {order}", method,
                         1000 * session.seconds(query, ELEMENTS))


def versions(sizes: list[int], repeats: int) -> None:
    """Another index on the changing column keeps the updates from being HOT."""
    table = f"One row updated {UPDATES:,} times"
    with Session() as session:
        session.use_default_planner()
        for method in METHODS * repeats:
            session.run("DROP TABLE IF EXISTS t",
                        f"CREATE TABLE t AS SELECT i AS key, 0 AS n FROM generate_series(1, {min(sizes)}) AS i",
                        f"CREATE INDEX ON t USING {method} (key)", "CREATE INDEX ON t (n)", "VACUUM ANALYZE t")
            note(table, method, "µs an update", 1e6 / UPDATES * session.seconds(
                f"DO $$ BEGIN FOR i IN 1..{UPDATES} LOOP UPDATE t SET n = n + 1 WHERE key = 7; COMMIT; END LOOP; END $$"))
            session.run("VACUUM t", "SELECT n FROM t WHERE key = 7")
            note(table, method, "buffers a lookup afterwards", explain(session, "SELECT n FROM t WHERE key = 7")[0])


def insert(session: Session, table: str, row: str, method: str, rows: int) -> None:
    """Adds the table late to t, whose index is t_key."""
    state = "SELECT ARRAY[pg_current_wal_insert_lsn() - '0/0', pg_relation_size('t_key')]"
    session.run("CHECKPOINT")
    before = session.run(state)
    note(table, row, f"{method} µs", session.seconds("INSERT INTO t TABLE late") / rows * 1e6)
    for column, start, end in zip(("WAL bytes", "bytes"), before, session.run(state)):
        note(table, row, f"{method} {column}", float(end - start) / rows)


def inserts(sizes: list[int], repeats: int) -> None:
    rows = min(sizes)
    table = f"{rows:,} inserts, for each row"
    shapes = {"uuid": key_of("uuid", "i"), "serial": "i::bigint", "100 distinct values": "abs(hashint4(i) % 100)"}
    with Session() as session:
        for shape, key in shapes.items():
            session.run("DROP TABLE IF EXISTS late", f"CREATE TABLE late AS SELECT {key} AS key FROM generate_series(1, {rows}) AS i")
            for method in METHODS * repeats:
                session.run("DROP TABLE IF EXISTS t", "CREATE TABLE t (LIKE late)", f"CREATE INDEX t_key ON t USING {method} (key)")
                insert(session, table, f"{shape}, empty table", method, rows)

        built = max(sizes)
        load(session, "uuid", built)
        session.run("DROP TABLE late", f"CREATE TABLE late AS SELECT {key_of('uuid', '(-i)')} AS key FROM generate_series(1, {rows}) AS i")
        pages = session.run("SELECT relpages FROM pg_class WHERE oid = 't'::regclass")
        for method in METHODS * repeats:
            session.run("SET maintenance_work_mem = '1GB'", f"CREATE UNIQUE INDEX t_key ON t USING {method} (key)")
            insert(session, table, f"unique uuid, {built:,} rows before", method, rows)
            session.run("DROP INDEX t_key", f"DELETE FROM t WHERE ctid >= '({pages - 1}, 0)'", "VACUUM t")
        session.run("DROP TABLE late")


def advice(_sizes: list[int], repeats: int) -> None:
    made = 0
    with Session() as session:
        session.run("DROP TABLE IF EXISTS t", "CREATE SCHEMA many", "SET search_path = many")
        for wanted in (2_500, 10_000):
            for made in range(made + 5, wanted + 1, 5):
                session.run(f"CREATE TABLE t{made} (a int PRIMARY KEY, b int, c int, d int);"
                            f" INSERT INTO t{made} SELECT i, i / 3, i % 3, i FROM generate_series(1, 20) AS i;"
                            + "".join(f" CREATE INDEX ON t{made} ({keys});" for keys in ("b", "c", "c, d", "abs(d)"))
                            + f" ANALYZE t{made}")
            for source in ("kphf_advise()", "kphf_swaps") * repeats:
                with Session() as fresh:
                    note("Advice in a new connection, s", f"{wanted:,} indexes", source,
                         fresh.seconds(f"SELECT count(advice) FROM {source} AS advice", wanted))
        for number in range(5, made + 1, 5):
            session.run(f"DROP TABLE t{number}")
        session.run("DROP SCHEMA many")
