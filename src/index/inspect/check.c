/*
 * kphf_index_check: the structure of the pages, and then every row of the table.
 * It blocks neither readers nor writers, and works on a standby.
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

/* The sweep checks each page, and that the pages agree */
static void
check_built_rows(Relation index)
{
	const KphfMeta before = kphf_read_meta(index);
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKREAD);
	KphfRowReader reader;
	uint64 live = 0;

	/* From the pages, whatever this backend has cached */
	kphf_forget_directory(index);
	kphf_reader_begin(&reader, index, NULL, strategy);
	for (KphfSweep sweep = {0}; kphf_sweep(&reader, &sweep); reader.batch.count = 0)
	{
		CHECK_FOR_INTERRUPTS();
		live += reader.batch.count;
	}

	/* Others may be marking rows dead */
	if (live + reader.batch.dead != before.fields.rows || reader.batch.dead < before.dead_rows ||
		reader.batch.dead > kphf_read_meta(index).dead_rows)
		kphf_damaged(index, KPHF_META_BLOCK, "The metapage's counts do not match the pages.");
	kphf_reader_end(&reader);
	FreeAccessStrategy(strategy);
}

/*
 * Index expressions are the owner's code, so they run as the owner.  They must
 * resolve names as a build does: the relcache keeps what is inlined here.
 *
 * A member of the owner's role could steer them, but gains nothing: CREATE INDEX
 * would run any function of the member's as the owner.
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
	 * Anybody else could steer that code, through search_path and what it has
	 * left in the relcache, or read hidden rows from its error messages.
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
