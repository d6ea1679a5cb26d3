/*
 * The set-returning function behind both kphf_advise and the view kphf_swaps.  It returns a row for
 * each B-tree and hash index, with the largest saving first.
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
 * Fills a zeroed row for an index, or returns false to leave it out.  The user has some right on
 * its table.  schema is the result of kphf_procedure_schema.  It runs in a short-lived memory
 * context.
 */
typedef bool (*KphfRowMaker)(Oid index, const char *schema, KphfListedRow *row);

/* The body of a function that returns such rows */
extern Datum kphf_list_indexes(FunctionCallInfo fcinfo, int columns, KphfRowMaker make_row);

extern Datum kphf_text_array(const List *strings);

#endif
