/*
 * What the access method can do, and its callbacks.
 */
#include "postgres.h"

#include "commands/vacuum.h"

#include "index/am.h"
#include "index/reloptions.h"

PG_FUNCTION_INFO_V1(kphf_handler);

Datum
kphf_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *const am = makeNode(IndexAmRoutine);

	am->amstrategies = KPHF_EQUAL_STRATEGY;
	am->amsupport = KPHF_HASH_PROC;
	am->amcanmulticol = true;
	am->amcanbackward = true;
	am->amsearcharray = true;
	am->ampredlocks = true;
#if PG_VERSION_NUM >= 170000
	am->amcanbuildparallel = true;
#endif
	am->amparallelvacuumoptions =
		VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_COND_CLEANUP;

	/* As for the hash index: a column of the index holds a hash, not the key */
	am->amkeytype = INT8OID;

	am->ambuild = kphf_build_index;
	am->ambuildempty = kphf_build_empty;
	am->ambuildphasename = kphf_phase_name;
	am->aminsert = kphf_insert;
	am->ambulkdelete = kphf_bulk_delete;
	am->amvacuumcleanup = kphf_vacuum_cleanup;
	am->amcostestimate = kphf_estimate_cost;
	am->amoptions = kphf_parse_index_options;
	am->amvalidate = kphf_validate;
	am->ambeginscan = kphf_begin_scan;
	am->amrescan = kphf_rescan;
	am->amgettuple = kphf_get_tuple;
	am->amgetbitmap = kphf_get_bitmap;
	am->amendscan = kphf_end_scan;

	PG_RETURN_POINTER(am);
}
