# The participants of a parallel scan choose alike between probing and reading the whole index,
# although it grows before the last of them starts.

setup
{
	CREATE TABLE grid WITH (parallel_workers = 1) AS SELECT i % 100 AS a, i / 100 AS b FROM generate_series(0, 9999) AS i;
	CREATE INDEX ON grid USING kphf (a, b);
	ANALYZE grid;
	CREATE FUNCTION numbers() RETURNS int[] STABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM pg_advisory_xact_lock_shared(1) WHERE pg_backend_pid() <> current_setting('test.leader')::int;
		RETURN ARRAY(SELECT generate_series(0, 199));
	END $$;
}

teardown
{
	DROP TABLE grid;
	DROP FUNCTION numbers;
}

session reader
setup
{
	SET parallel_setup_cost = 0;
	SET parallel_tuple_cost = 0;
	SET min_parallel_index_scan_size = 0;
	SET cpu_tuple_cost = 1;
	SET enable_seqscan = off;
	SET enable_bitmapscan = off;
	SET jit = off;
	DO $$BEGIN PERFORM set_config('test.leader', pg_backend_pid()::text, false); END$$;
}
step count	{ SELECT count(*) FROM grid WHERE a = ANY (numbers()) AND b = ANY (numbers()); }

session writer
step hold	{ BEGIN; DO $$BEGIN PERFORM pg_advisory_xact_lock(1); END$$; }
step grow	{ INSERT INTO grid SELECT -i, -i FROM generate_series(1, 20000) AS i; }
step commit	{ COMMIT; }

permutation hold count grow commit
