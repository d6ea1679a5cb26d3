/*
 * kphf_advise: what it would take, and save, to replace a B-tree or hash index by a
 * kphf one.  That is a swap.
 *
 * An index on a partitioned table is advised on as a whole, since PostgreSQL drops
 * it only as a whole.  Its parts are the indexes that have pages.  Any other index
 * is its own only part.
 */
#ifndef KPHF_INDEX_ADVICE_ADVICE_H
#define KPHF_INDEX_ADVICE_ADVICE_H

#include "access/htup_details.h"
#include "lib/stringinfo.h"
#include "utils/rel.h"

#define KPHF_NO_ESTIMATE (-1)

/* An index and its table, both open */
typedef struct KphfSubject
{
	Relation table;
	Relation index;
} KphfSubject;

/* The lists are of C strings */
typedef struct KphfAdvice
{
	Oid index;
	Oid table;
	int64 bytes;
	int64 kphf_bytes;
	List *obstacles;
	List *cautions;
	List *statements;
} KphfAdvice;

/* The statements so far, in the order in which they will run */
typedef struct KphfScript
{
	Oid schema; /* of the extension */
	List *builds;
	StringInfoData checks; /* these three make one transaction */
	StringInfoData before_drop;
	StringInfoData after_drop;
	List *parts; /* their OIDs */
	int swapped; /* of them */
} KphfScript;

/*
 * The advice uses no expression or predicate from the relcache, which would simplify
 * it, and so run its owner's functions as the caller.
 */
static inline bool
kphf_has_attribute(Relation index, AttrNumber attribute)
{
	return !heap_attisnull(index->rd_indextuple, attribute, NULL);
}

/* As a pg_node_tree, unless the index is whole */
extern Datum kphf_stored_predicate(Relation index, bool *is_whole);

/* The kphf class that has the equality of a column's present one, or InvalidOid */
extern Oid kphf_class_for(Relation index, int column);

/* Adds a sentence, unless it is there already */
extern void kphf_add_remark(List **remarks, const char *sentence);

extern void kphf_review_whole(KphfSubject whole, KphfAdvice *advice);
extern void kphf_review_partitioned(KphfSubject subject, KphfAdvice *advice);
extern void kphf_review_part(KphfSubject part, KphfAdvice *advice);

/* As far as the cumulative statistics tell */
extern bool kphf_is_written_to(Relation table);

/* Whether logical replication identifies the table's rows by the index */
extern bool kphf_is_identity(KphfSubject subject);

/* In bytes, or KPHF_NO_ESTIMATE */
extern int64 kphf_estimate_size(KphfSubject part);

extern void kphf_script_begin(KphfScript *script, Oid schema);

/* Replaces a part by a kphf index, or else by a copy of itself that stands alone */
extern void kphf_script_add_part(KphfScript *script, KphfSubject whole, KphfSubject part,
								 bool swap);
extern List *kphf_script_finish(KphfScript *script, KphfSubject whole);

#endif
