/*
 * kphf_advise: what it would take, and save, to replace a B-tree or hash index by a
 * kphf one.  That is a swap, and the kphf index is the replacement.
 *
 * An index on a partitioned table is advised on as a whole, since PostgreSQL drops
 * it only as a whole.  Its parts are the indexes that have pages.  Any other index
 * is its own only part.
 *
 * The caller may be a superuser and the table's owner an attacker.  So nothing here
 * takes an expression, a predicate or a partition key from the relcache, or calls
 * BuildIndexInfo.  Those simplify what they read, and eval_const_expressions would
 * run the owner's functions as the caller.
 */
#ifndef KPHF_ADVISOR_ADVICE_H
#define KPHF_ADVISOR_ADVICE_H

#include "access/htup_details.h"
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

/* The OIDs of an index's parts, by what a swap does with them */
typedef struct KphfParts
{
	List *replaced;
	List *kept;
} KphfParts;

static inline bool
kphf_has_attribute(Relation index, AttrNumber attribute)
{
	return !heap_attisnull(index->rd_indextuple, attribute, NULL);
}

/* subject.c */

/* Whether the relation is a B-tree or hash index of a user's permanent or unlogged table */
extern bool kphf_is_candidate(const FormData_pg_class *relation);

/* False if the index is gone, or is not valid for another reason than a half-done swap */
extern bool kphf_open_subject(Oid index, KphfSubject *subject);
extern void kphf_close_subject(KphfSubject subject);

/* As a pg_node_tree, unless the index is whole */
extern Datum kphf_stored_predicate(Relation index, bool *is_whole);

/* The access method of a replacement */
extern Oid kphf_new_method(void);

/* The kphf class that has the equality of a column's present one, or InvalidOid */
extern Oid kphf_class_for(Relation index, int column);

/* Whether logical replication identifies the table's rows by the index */
extern bool kphf_is_identity(KphfSubject subject);

/* The OIDs of the foreign keys that look rows up in the index */
extern List *kphf_foreign_keys_on(Oid index);

/* The table that has the foreign key, or InvalidOid if that is gone */
extern Oid kphf_referencing_table(Oid foreign_key);

/*
 * Whether a switch must drop the index with its table locked exclusively: it is
 * partitioned or the replica identity, or a constraint or foreign key rests on it.
 */
extern bool kphf_needs_exclusive_lock(Oid index);

/* The distinct comments of a part, its constraint and the partitioned indexes above it */
extern List *kphf_comments_on(Oid part);

/* Adds a sentence, unless it is there already */
extern void kphf_add_remark(List **remarks, const char *sentence);

/* review.c */

extern void kphf_review_whole(KphfSubject whole, KphfAdvice *advice);
extern void kphf_review_partitioned(KphfSubject subject, KphfAdvice *advice);
extern void kphf_review_part(KphfSubject part, KphfAdvice *advice);
extern void kphf_review_kept_part(KphfSubject part, KphfAdvice *advice);

/* As far as the cumulative statistics tell */
extern bool kphf_is_written_to(Relation table);

/* estimate.c */

/* In bytes, or KPHF_NO_ESTIMATE */
extern int64 kphf_estimate_size(KphfSubject part);

#endif
