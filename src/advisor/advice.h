/*
 * What it would take, and save, to replace a B-tree or hash index by one of ours.  That is a swap,
 * and the new index is the replacement.  kphf_advise lists the swaps that are possible, and the
 * view kphf_swaps says which are wise; see verdict.h.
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
#include "datatype/timestamp.h"
#include "fmgr.h"
#include "utils/rel.h"

#define KPHF_NO_ESTIMATE (-1)

/* The access method of a replacement */
typedef enum KphfTarget
{
	KPHF_TO_HASH,
	KPHF_TO_MONOTONE,
	KPHF_TO_ORIGINAL /* back from one of those */
} KphfTarget;

/* An index and its table, both open */
typedef struct KphfSubject
{
	Relation table;
	Relation index;
	KphfTarget target;
} KphfSubject;

/* The lists are of C strings.  An obstacle is a code that never changes, ": " and sentences. */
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

extern const char *kphf_target_name(KphfTarget target);

/* InvalidOid until the extension is updated to have it */
extern Oid kphf_target_method(KphfTarget target);

/* The target's class that serves what a column's present one does, or InvalidOid */
extern Oid kphf_class_for(Relation index, int column, KphfTarget target);

static inline bool
kphf_can_be_monotone(Relation index)
{
	return OidIsValid(kphf_class_for(index, 0, KPHF_TO_MONOTONE));
}

/* Whether logical replication identifies the table's rows by the index */
extern bool kphf_is_identity(KphfSubject subject);

/* The OIDs of the foreign keys that look rows up in the index */
extern List *kphf_foreign_keys_on(Oid index);

/* The table that has the foreign key, or InvalidOid if that is gone */
extern Oid kphf_referencing_table(Oid foreign_key);

/*
 * Whether a switch must drop the index with its table locked exclusively: it is
 * partitioned, a part of that or the replica identity, or a constraint or foreign key rests on it.
 */
extern bool kphf_needs_exclusive_lock(Oid index);

/* The distinct comments of a part, its constraint and the partitioned indexes above it */
extern List *kphf_comments_on(Oid part);

/* Adds a sentence, unless it is there already */
extern void kphf_add_remark(List **remarks, const char *sentence);

static inline void
kphf_remark_if(bool condition, List **remarks, const char *sentence)
{
	if (condition)
		kphf_add_remark(remarks, sentence);
}

static inline const char *
kphf_without_code(const char *obstacle)
{
	return strchr(obstacle, ':') + 2;
}

/* InvalidOid if the relation is gone.  Takes no lock. */
extern Oid kphf_access_method_of(Oid relation);

/* In bytes; 0 for an unlogged relation on a standby */
extern int64 kphf_size_of(Relation relation);

/* review.c */

extern void kphf_review_whole(KphfSubject whole, KphfAdvice *advice);
extern void kphf_review_partitioned(KphfSubject subject, KphfAdvice *advice);
extern void kphf_review_part(KphfSubject part, KphfAdvice *advice);
extern void kphf_review_kept_part(KphfSubject part, KphfAdvice *advice);

/* Whether a subscription writes to the table */
extern bool kphf_receives_rows(Relation table);

/* leading_columns.c */

/* Sentences on the foreign keys of the table that only this index serves, by its first columns */
extern List *kphf_leading_column_users(KphfSubject part);

/* activity.c: what the cumulative statistics tell */

/* Calls a function such as pg_stat_get_numscans */
extern int64 kphf_statistic(PGFunction function, Oid relation);

/* Likewise one that gives a time, or null, which is returned as 0 */
extern TimestampTz kphf_time_statistic(PGFunction function, Oid object);

/* A crash moves this, though it leaves pg_stat_database.stats_reset null */
extern TimestampTz kphf_server_statistics_start(void);

/* Whether any row has changed of late */
extern bool kphf_is_written_to(Relation table);

/* Whether so many have that an index would soon be due for a rebuild; for a partition, any */
extern bool kphf_takes_heavy_writes(Relation table);

/* arbiters.c */

extern void kphf_register_arbiters(void);

/* estimate.c, monotone_estimate.c */

/* For the subject's target, in bytes, or KPHF_NO_ESTIMATE */
extern int64 kphf_estimate_size(KphfSubject part);
extern int64 kphf_estimate_monotone_size(KphfSubject part);

/* Of the rows that repeat a key, the share that lies right after another of its rows, or 0 */
extern double kphf_share_of_neighbours(KphfSubject part);

/* The distinct values in a column of the index; infinity if the user may see no statistics */
extern double kphf_distinct_values(KphfSubject part, int column);

/* Whether the statistics that the user may see show the index's column in the table's order */
extern bool kphf_follows_table(KphfSubject part);

#endif
