/*
 * The SQL function kphf_index_info: one row of exact counts and sizes for an index.  Unlike
 * kphf_index_status, it waits for its locks, and reads the whole overflow tree.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"

#include "index/inspect/inspect.h"
#include "index/inspect/rights.h"
#include "index/overflow/overflow.h"
#include "index/storage/built_rows.h"

PG_FUNCTION_INFO_V1(kphf_index_info);

typedef enum InfoColumn
{
	INFO_FORMAT_VERSION,
	INFO_ROWS,
	INFO_KEYS,
	INFO_KEYS_PER_PAGE,
	INFO_PAGES,
	INFO_FINGERPRINT_BITS,
	INFO_FUNCTION_BITS_PER_KEY,
	INFO_OVERFLOW_ROWS,
	INFO_DEAD_ROWS,
	INFO_FREE_PAGES,
	INFO_COLUMNS
} InfoColumn;

Datum
kphf_index_info(PG_FUNCTION_ARGS)
{
	TupleDesc descriptor;

	if (get_call_result_type(fcinfo, NULL, &descriptor) != TYPEFUNC_COMPOSITE ||
		descriptor->natts > INFO_COLUMNS)
		elog(ERROR, "kphf_index_info is declared with the wrong result type");

	const KphfInspection inspection = kphf_inspection_begin(PG_GETARG_OID(0));

	if (!kphf_may_count(inspection.heap))
		kphf_deny_table(RelationGetRelid(inspection.heap));

	const KphfDescription description = kphf_describe(&kphf_directory(inspection.index)->layout);
	const KphfMeta meta = kphf_read_meta(inspection.index);
	const KphfMetaFields *const fields = &meta.fields;
	Datum values[INFO_COLUMNS] = {
		[INFO_FORMAT_VERSION] = UInt32GetDatum(fields->version),
		[INFO_ROWS] = UInt64GetDatum(fields->rows),
		[INFO_KEYS] = UInt64GetDatum(fields->keys),
		[INFO_KEYS_PER_PAGE] = UInt32GetDatum(description.keys_per_page),
		[INFO_PAGES] = Int64GetDatum(kphf_checked_length(inspection.index, &meta)),
		[INFO_FINGERPRINT_BITS] = UInt32GetDatum(fields->fingerprint_bits),
		[INFO_FUNCTION_BITS_PER_KEY] =
			Float8GetDatum((double) description.function_bits / (double) Max(1, fields->keys)),
		[INFO_OVERFLOW_ROWS] =
			UInt64GetDatum(kphf_overflow_count(inspection.index, GetAccessStrategy(BAS_BULKREAD))),
		[INFO_DEAD_ROWS] = UInt64GetDatum(meta.dead_rows),
		[INFO_FREE_PAGES] = Int64GetDatum(meta.free_count),
	};
	const bool hides_keys = !kphf_may_count_keys(inspection.index);
	bool nulls[INFO_COLUMNS] = {
		[INFO_KEYS] = hides_keys,
		[INFO_KEYS_PER_PAGE] = hides_keys,
		[INFO_FUNCTION_BITS_PER_KEY] = hides_keys || fields->keys == 0,
	};

	kphf_inspection_end(inspection);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(descriptor), values, nulls));
}
