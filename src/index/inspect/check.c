/*
 * The SQL function kphf_index_check.  It checks the structure of the index's pages, and then that
 * the index finds every row of the table.  It blocks neither readers nor writers, and works on a
 * standby.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "miscadmin.h"
#include "utils/acl.h"

#include "index/common/columns.h"
#include "index/heap/owner.h"
#include "index/inspect/check_rows.h"
#include "index/inspect/inspect.h"
#include "index/overflow/overflow.h"
#include "index/storage/built_rows.h"

PG_FUNCTION_INFO_V1(kphf_index_check);

/*
 * Reads all rows that the build wrote, and compares their counts with the metapage's.  kphf_sweep
 * itself checks each page, and that the pages agree with each other.
 */
static void
check_built_rows(Relation index)
{
	const KphfMeta before = kphf_read_meta(index);
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKREAD);
	KphfRowReader reader;
	uint64 live = 0;

	/* Make this backend read and check the directory's pages again */
	kphf_forget_directory(index);
	kphf_reader_begin(&reader, index, NULL, strategy);
	for (KphfSweep sweep = {0}; kphf_sweep(&reader, &sweep); reader.batch.count = 0)
	{
		CHECK_FOR_INTERRUPTS();
		live += reader.batch.count;
	}

	/* Other backends may be marking rows dead, so that count need only lie between two readings */
	if (live + reader.batch.dead != before.fields.rows || reader.batch.dead < before.dead_rows ||
		reader.batch.dead > kphf_read_meta(index).dead_rows)
		kphf_damaged(index, KPHF_META_BLOCK, "The metapage's counts do not match the pages.");
	kphf_reader_end(&reader);
	FreeAccessStrategy(strategy);
}

/*
 * Index expressions are the owner's code, so they run as the owner, as in amcheck.  They must
 * resolve names as they do in a build, because the relcache keeps the functions that are inlined
 * here.  From PostgreSQL 17 on, a build runs under RestrictSearchPath.
 *
 * Before 17, a member of the owner's role keeps its own search_path, and so could choose the code
 * that runs.  That gains it nothing: CREATE INDEX would run any function of the member's as the
 * owner.
 */
static void
check_rows_as_owner(KphfInspection inspection, bool caller_is_owner)
{
	const bool restricts_path = PG_VERSION_NUM >= 170000 || !caller_is_owner;
	const KphfCaller caller = kphf_enter_runner((KphfRunner){
		inspection.heap->rd_rel->relowner, restricts_path ? "pg_catalog, pg_temp" : NULL});

	kphf_check_rows(inspection.heap, inspection.index);
	kphf_leave_runner(caller);
}

Datum
kphf_index_check(PG_FUNCTION_ARGS)
{
	const KphfInspection inspection = kphf_inspection_begin(PG_GETARG_OID(0));
	HeapTuple definition = inspection.index->rd_indextuple;
	const bool is_owner = has_privs_of_role(GetUserId(), inspection.heap->rd_rel->relowner);

	/*
	 * Any other user could choose the code that runs as the owner, through search_path and through
	 * what the session has left in the relcache.  Its error messages could also reveal hidden rows.
	 */
	if (!is_owner && !(heap_attisnull(definition, Anum_pg_index_indexprs, NULL) &&
					   heap_attisnull(definition, Anum_pg_index_indpred, NULL)))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("must be owner of table %s", RelationGetRelationName(inspection.heap)),
			errdetail("Only the owner can check an index that has expressions or a predicate."));

	kphf_check_unique_equality(inspection.index, ERROR);
	check_built_rows(inspection.index);
	kphf_overflow_check(inspection.index);
	check_rows_as_owner(inspection, is_owner);
	kphf_inspection_end(inspection);
	PG_RETURN_VOID();
}
