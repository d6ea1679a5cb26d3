"""The parts of the benchmark for kphf values."""

import re
import subprocess
from pathlib import Path

from server import Session, pgbench_tps
from steps import explain, note

# 8-byte keys for the minimal perfect functions, 15-byte keys for the k-perfect ones
FUNCTIONS = {
    "consensus": (8, [
        "overhead=0.137", "overhead=0.1", "overhead=0.047", "overhead=0.02", "overhead=0.01",
        "overhead=0.002", "avx2:overhead=0.1", "plain:overhead=0.1", "avx2:overhead=0.01",
        "plain:overhead=0.01"]),
    "k=1": (8, [
        "cmph-bdz", "cmph-chd", "cmph-chm", "method=placement", "method=phast", "method=recsplit",
        "method=fingerprinting", "method=displace", "method=chm", "ordered=true"]),
    "multiple choice": (8, [
        "cmph-bdz", "method=consensus", "method=phast", "method=bpz", "method=gov", "method=sichash",
        "method=shockhash", "method=morphishash", "method=bmz", "method=wbpm", "method=fmphgo", "method=monotone"]),
    "maps and filters": (8, ["method=consensus", "filter", "map1", "map8", "map16", "map32", "map64",
                             "filter,method=fuse", "map16,method=fuse"]),
    "k>1": (15, [
        f"k={k}, {variant}" for k in (10, 100, 1000) for variant in (
            "method=bumping", "thresholds=packed", "thresholds=consensus", "method=placement",
            "method=recsplit", "method=pachash")]),
}


def core(sizes: list[int], repeats: int) -> None:
    subprocess.run(["make", "-s", "build/bench-core"], check=True)
    for group, (key_bytes, names) in list(FUNCTIONS.items()) * repeats:
        keys = min(sizes) if group == "multiple choice" else max(sizes)
        command = ["build/bench-core", str(keys), str(key_bytes), *names]
        for line in subprocess.check_output(command, text=True).splitlines():
            name, _, *values = line.split("\t")
            for column, value in zip(("bits/key", "build ns/key", "lookup ns"), values):
                note(f"Core, {group}, {keys:,} keys", name, column, float(value))


def lookups(sizes: list[int], repeats: int) -> None:
    options = ["method=consensus", "ordered=true", "fingerprint_bits=8", "k=100",
               "method=phast", "method=displace", "method=chm", "map of 16 bits"]
    rows = max(sizes)
    table = f"kphf_build and kphf_lookup in SQL, {rows:,} text keys"
    with Session() as session:
        session.run("DROP TABLE IF EXISTS t, batches",
                    f"CREATE TABLE t AS SELECT left(md5(i::text), 15) AS key FROM generate_series(1, {rows}) AS i",
                    "CREATE TABLE batches AS SELECT array_agg(key) AS keys"
                    " FROM (SELECT key, row_number() OVER () / 100 AS batch FROM t) AS numbered GROUP BY batch",
                    "VACUUM ANALYZE t, batches", "CHECKPOINT")
    for option in options:
        aggregate = "kphf_build_map(key, hashtext(key) & 65535)" if option == "map of 16 bits" else f"kphf_build(key, '{option}')"
        with Session() as session:
            session.run("DROP TABLE IF EXISTS stored")
            with session.peak_memory() as peak:
                seconds = session.seconds(f"CREATE TABLE stored AS SELECT {aggregate} AS f FROM t")
            note(table, option, "build ns/key", seconds / rows * 1e9)
            note(table, option, "build bytes/key", peak[0] * 2**20 / rows)
            session.run("ANALYZE stored")
            for _ in range(repeats):
                plain = session.seconds("SELECT max(hashtext(key)) FROM stored, t")
                ours = session.seconds("SELECT max(kphf_lookup(f, key)) FROM stored, t")
                note(table, option, "lookup ns/row", ours / rows * 1e9)
                note(table, option, "× hashtext", ours / plain)
                note(table, option, "lookup_all ns/key", session.seconds(
                    "SELECT sum(cardinality(kphf_lookup_all(f, keys))) FROM stored, batches", rows) / rows * 1e9)


def singles(sizes: list[int], repeats: int) -> None:
    """One prepared lookup in each transaction."""
    rows = max(sizes)
    queries = {"B-tree point query": "SELECT n FROM t WHERE key = :i",
               "kphf_lookup in a stored value": "SELECT kphf_lookup(f, :i::bigint) FROM stored"}
    with Session() as session:
        session.run("DROP TABLE IF EXISTS t, stored",
                    f"CREATE TABLE t AS SELECT i::bigint AS key, i AS n FROM (SELECT generate_series(1, {rows}) AS i) AS numbers",
                    "CREATE INDEX ON t (key)", "CREATE TABLE stored AS SELECT kphf_build(key, 'ordered=true') AS f FROM t",
                    "VACUUM ANALYZE t, stored", "CHECKPOINT")
    for name, query in list(queries.items()) * repeats:
        note(f"Single lookups, {rows:,} keys", name, "µs", 1e6 / pgbench_tps(f"\\set i random(1, {rows})\n{query}", 4))


def private_mb(session: Session) -> float:
    status = Path(f"/proc/{session.connection.get_backend_pid()}/status").read_text(encoding="ascii")
    return int(re.findall(r"RssAnon:\s+(\d+)", status)[0]) / 1024


def sharing(sizes: list[int], repeats: int) -> None:
    """A new connection's lookups in a map, with a copy of its own and with the server's."""
    rows, probes, transactions = max(sizes), 2_000_000, 20_000
    bounds = {"private": "0", "shared, writing the file": "2GB", "shared": "2GB"}
    first = "SELECT kphf_lookup(f, 7::bigint) FROM stored"
    later = {
        "lookup ns/row": ("SELECT max(kphf_lookup(f, key)) FROM stored, probes", 1e9 / probes),
        "lookup_all ns/key": ("SELECT sum(cardinality(kphf_lookup_all(f, keys))) FROM stored, batches", 1e9 / probes),
        "µs a transaction": (f"DO $$ BEGIN FOR i IN 1..{transactions} LOOP PERFORM kphf_lookup(f, i::bigint) FROM stored;"
                             " COMMIT; END LOOP; END $$", 1e6 / transactions)}
    with Session() as session:
        session.run("DROP TABLE IF EXISTS built, stored, probes, batches",
                    "CREATE TABLE built AS SELECT kphf_build_map(i, hashint8(i) & 16777215) AS f"
                    f" FROM (SELECT generate_series(1, {rows}::bigint) AS i) AS numbers",
                    f"CREATE TABLE probes AS SELECT 1 + abs(hashint8extended(i, 0) % {rows}) AS key FROM generate_series(1, {probes}) AS i",
                    "CREATE TABLE batches AS SELECT array_agg(key) AS keys"
                    " FROM (SELECT key, row_number() OVER () / 100 AS batch FROM probes) AS numbered GROUP BY batch",
                    "VACUUM ANALYZE probes, batches")
        table = f"A new connection, a map of {session.run('SELECT bytes FROM built, kphf_info(f)') / 1e6:.0f} MB"
    for _ in range(repeats):
        with Session() as session:
            session.run("DROP TABLE IF EXISTS stored", "CREATE TABLE stored AS TABLE built", "VACUUM ANALYZE stored", "CHECKPOINT")
        for name, bound in bounds.items():
            with Session() as session:
                # With this much work_mem, a value that has been wanted once is kept, and so is measured.
                session.run(f"SET kphf.shared_values = '{bound}'", "SET work_mem = '256MB'")
                before = private_mb(session)
                buffers, milliseconds = explain(session, first)
                note(table, name, "first: buffers", buffers)
                note(table, name, "first: private MB", private_mb(session) - before)
                note(table, name, "first: ms", milliseconds)
                for column, (query, scale) in later.items():
                    note(table, name, column, scale * min(session.seconds(query) for _ in range(3)))
    with Session() as session:
        session.run("DROP TABLE built, stored, probes, batches")


def partitions(sizes: list[int], repeats: int) -> None:
    rows, count = min(sizes), 256
    table = f"One of {count} partitions, {rows:,} rows"
    select = "SELECT * FROM orders WHERE id = :i"
    queries = {"probing them all": select,
               "the map in a subquery": select + " AND day = (SELECT kphf_lookup(map, :i::bigint)::int FROM order_days)",
               "the map first, in a function": "SELECT * FROM find_order(:i)"}
    with Session() as session:
        session.run("CREATE TABLE orders (id bigint, day int) PARTITION BY LIST (day)",
                    *(f"CREATE TABLE orders_{n} PARTITION OF orders FOR VALUES IN ({n})" for n in range(count)),
                    f"INSERT INTO orders SELECT i, abs(hashint4(i) % {count}) FROM generate_series(1, {rows}) AS i",
                    "CREATE INDEX ON orders USING kphf (id)", "CREATE TABLE order_days AS SELECT kphf_build_map(id, day) AS map FROM orders",
                    "CREATE FUNCTION find_order(wanted bigint) RETURNS SETOF orders STABLE LANGUAGE plpgsql AS $$"
                    " DECLARE its_day int := (SELECT kphf_lookup(map, wanted) FROM order_days);"
                    " BEGIN RETURN QUERY SELECT * FROM orders WHERE id = wanted AND day = its_day; END $$",
                    "VACUUM ANALYZE orders, order_days", "CHECKPOINT")
        for name, query in list(queries.items()) * repeats:
            note(table, name, "µs", 1e6 / pgbench_tps(f"\\set i random(1, {rows})\n{query}", 4))
            note(table, name, "map bytes/row", session.run("SELECT bytes FROM order_days, kphf_info(map)") / rows if "map" in name else 0)
        session.run("DROP TABLE orders, order_days CASCADE")
