/*
 * The SQL function kphf_index_status, behind the view kphf_indexes.
 *
 * The view lists every index, and may be polled.  So this waits for no lock, reads only the
 * directory and a sample of pages, and gives no row instead of an error for what cannot be
 * inspected.
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

#include "index/common/soundness.h"
#include "index/inspect/inspect.h"
#include "index/overflow/overflow.h"
#include "index/storage/built_rows.h"

PG_FUNCTION_INFO_V1(kphf_index_status);

typedef enum StatusColumn
{
	STATUS_BYTES,
	STATUS_LAYOUT,
	STATUS_FORMAT_VERSION,
	STATUS_ROWS,
	STATUS_OVERFLOW_ROWS,
	STATUS_DEAD_ROWS,
	STATUS_OUTDATED,
	STATUS_COLUMNS
} StatusColumn;

/*
 * An index counts as outdated once this share of lookups are false positives of their bin's Bloom
 * filter, and so read two or three pages of the overflow tree for nothing.  A lower share advises
 * rebuilds sooner.
 */
#define MAX_FALSE_POSITIVE_SHARE 0.1

static void
read_status(Relation index, Datum *values)
{
	const KphfMeta meta = kphf_read_meta(index);
	const BlockNumber length = kphf_checked_length(index, &meta);
	const bool was_cached = index->rd_amcache != NULL;
	const bool outdated = kphf_has_altered_types(index) ||
						  kphf_false_positive_share(index) > MAX_FALSE_POSITIVE_SHARE;
	const KphfLayout layout = kphf_directory(index)->layout;

	/* A connection that polls should not end up with every directory in its memory */
	if (!was_cached)
		kphf_forget_directory(index);
	values[STATUS_BYTES] = Int64GetDatum((int64) length * BLCKSZ);
	values[STATUS_LAYOUT] = CStringGetTextDatum(kphf_describe(&layout).layout);
	values[STATUS_FORMAT_VERSION] = UInt32GetDatum(meta.fields.version);
	values[STATUS_ROWS] = UInt64GetDatum(meta.fields.rows);
	values[STATUS_OVERFLOW_ROWS] =
		UInt64GetDatum(kphf_overflow_estimate(index, layout.end, meta.page_count));
	values[STATUS_DEAD_ROWS] = UInt64GetDatum(meta.dead_rows);
	values[STATUS_OUTDATED] = BoolGetDatum(outdated);
}

/* Returns one row, all nulls if another session has the index locked, or no row if it is refused */
Datum
kphf_index_status(PG_FUNCTION_ARGS)
{
	const ReturnSetInfo *const result = (ReturnSetInfo *) fcinfo->resultinfo;
	Datum values[STATUS_COLUMNS] = {0};
	bool nulls[STATUS_COLUMNS];
	KphfInspection inspection;

	InitMaterializedSRF(fcinfo, 0);
	if (result->setDesc->natts != STATUS_COLUMNS)
		elog(ERROR, "kphf_index_status is declared with the wrong result type");

	const KphfAccessibility access = kphf_inspection_try(PG_GETARG_OID(0), &inspection);

	memset(nulls, access == KPHF_LOCKED, sizeof(nulls));
	if (access == KPHF_OPEN)
	{
		read_status(inspection.index, values);
		kphf_inspection_end(inspection);
	}
	if (access != KPHF_REFUSED)
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	return (Datum) 0;
}
