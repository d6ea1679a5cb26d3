/*
 * What kphf_advise and kphf_swaps share: a row for each index, with the largest saving first.
 */
#ifndef KPHF_ADVISOR_LISTING_H
#define KPHF_ADVISOR_LISTING_H

#include "advisor/advice.h"

#define KPHF_MOST_COLUMNS 9

typedef struct KphfListedRow
{
	int64 saving; /* PG_INT64_MIN if it is not known */
	Datum values[KPHF_MOST_COLUMNS];
	bool nulls[KPHF_MOST_COLUMNS];
} KphfListedRow;

/*
 * Fills a zeroed row for an index whose table the user has some right on, or returns false.  The
 * schema is as kphf_procedure_schema gives it.  Whatever it allocates is freed.
 */
typedef bool (*KphfRowMaker)(Oid index, const char *schema, KphfListedRow *row);

/* The body of a function that returns such rows */
extern Datum kphf_list_indexes(FunctionCallInfo fcinfo, int columns, KphfRowMaker make_row);

extern Datum kphf_text_array(const List *strings);

#endif
