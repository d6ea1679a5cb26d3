# A bound of another type of time is converted when a scan starts.  An open scan keeps that range
# in both directions, and the next one takes the new time zone.

setup
{
    CREATE TABLE t AS
        SELECT timestamp '2020-01-01' + i * interval '1 hour' AS at FROM generate_series(0, 22, 2) AS i;
    CREATE INDEX ON t USING kphf_monotone (at);
    INSERT INTO t SELECT at + interval '1 hour' FROM t;
    CREATE VIEW hours AS
        SELECT extract(hour FROM at) AS hour FROM t
        WHERE at BETWEEN timestamptz '2020-01-01 08:00+00' AND timestamptz '2020-01-01 18:00+00' ORDER BY at;
}
teardown { DROP VIEW hours; DROP TABLE t; }

session reader
setup { BEGIN; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL TimeZone = 'UTC'; }
step start { DECLARE c SCROLL CURSOR FOR TABLE hours; FETCH 2 FROM c; }
step east { SET LOCAL TimeZone = 'UTC-4'; }
step west { SET LOCAL TimeZone = 'UTC+4'; }
step onward { FETCH ALL FROM c; }
step back { FETCH BACKWARD ALL FROM c; }
step anew { SELECT min(hour), max(hour), count(*) FROM hours; }
teardown { COMMIT; }

permutation start east onward anew west back anew
