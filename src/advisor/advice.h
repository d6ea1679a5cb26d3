/*
 * The advisor: which B-tree and hash indexes can be replaced by kphf or kphf_monotone ones, what
 * that would save, and the procedures that do it.  kphf_advise lists what is possible, and the view
 * kphf_swaps says what is wise (verdict.h).  All its files use these words:
 *
 *   swap         replacing an index, in three steps: build, switch and drop (step.h)
 *   replacement  the new index (replacement.h); the one that it replaces is the old index
 *   target       the replacement's access method
 *   subject      an open index with its table, and a target
 *   whole, part  An index on a partitioned table is advised on as a whole, since PostgreSQL drops
 *                it only as a whole.  Its parts are the leaf partitions' indexes.  Any other index
 *                is its own only part.
 *   review       the search for obstacles, which forbid a swap, and cautions, which only warn
 *
 * The caller may be a superuser and the table's owner an attacker.  So nothing here takes an
 * expression, a predicate or a partition key from the relcache, or calls BuildIndexInfo.  Those
 * simplify what they read, and eval_const_expressions would run the owner's functions as the
 * caller.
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
	KPHF_TO_HASH,	  /* USING kphf */
	KPHF_TO_MONOTONE, /* USING kphf_monotone */
	KPHF_TO_ORIGINAL  /* back from one of those to a B-tree or hash index */
} KphfTarget;

/* An index and its table, both open */
typedef struct KphfSubject
{
	Relation table;
	Relation index;
	KphfTarget target;
} KphfSubject;

/*
 * A row of kphf_advise, or just the result of a review.  The lists are of C strings.  An obstacle
 * starts with a code, which users may test for and must not change, as in "clustered: It is the
 * clustering index, ...".
 */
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

/* Whether a column of the index's pg_index row, such as indpred, is not null */
static inline bool
kphf_has_attribute(Relation index, AttrNumber attribute)
{
	return !heap_attisnull(index->rd_indextuple, attribute, NULL);
}

/* subject.c */

/* Whether the relation is a B-tree or hash index of a user's permanent or unlogged table */
extern bool kphf_is_candidate(const FormData_pg_class *relation);

/*
 * Opens the index and its table with AccessShareLock, which closing releases.  False if the index
 * is gone or invalid.  It does accept an invalid partitioned index, and one whose drop was
 * interrupted after a switch.
 */
extern bool kphf_open_subject(Oid index, KphfSubject *subject);
extern void kphf_close_subject(KphfSubject subject);

/* Reads one key column's entry of indcollation or indclass from a pg_index row */
extern Oid kphf_stored_oid(HeapTuple index, AttrNumber attribute, int column);

extern const char *kphf_target_name(KphfTarget target);

/* The access method's OID, or InvalidOid if the installed version of the extension lacks it */
extern Oid kphf_target_method(KphfTarget target);

/*
 * The target's operator class with the same equality as the column's present class, and for
 * kphf_monotone the same order.  InvalidOid if there is none.
 */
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
 * Whether the switch must drop the old index itself, under AccessExclusiveLock, because DROP INDEX
 * CONCURRENTLY would not do.  That is so for a partitioned index and its parts, the replica
 * identity, and an index that a constraint or foreign key depends on.
 */
extern bool kphf_needs_exclusive_lock(Oid index);

/* The distinct comments of a part, its constraint and the partitioned indexes above it */
extern List *kphf_comments_on(Oid part);

/* Appends a copy of a remark (an obstacle, a caution or a reason), unless the list has it */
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
	Assert(strchr(obstacle, ':') != NULL);
	return strchr(obstacle, ':') + 2;
}

/* InvalidOid if the relation is gone.  Takes no lock. */
extern Oid kphf_access_method_of(Oid relation);

/* In bytes; 0 for an unlogged relation on a standby */
extern int64 kphf_size_of(Relation relation);

/*
 * review.c.  A full review calls kphf_review_whole once.  It then calls one of the next three for
 * each index in the tree: for a partitioned index, a part that is replaced, or a part that is kept.
 */

extern void kphf_review_whole(KphfSubject whole, KphfAdvice *advice);
extern void kphf_review_partitioned(KphfSubject subject, KphfAdvice *advice);
extern void kphf_review_part(KphfSubject part, KphfAdvice *advice);
extern void kphf_review_kept_part(KphfSubject part, KphfAdvice *advice);

/* Whether a subscription writes to the table */
extern bool kphf_receives_rows(Relation table);

/* citus.c */

/* Whether the table is a distributed, reference or local table of Citus, or a shard of one */
extern bool kphf_is_distributed(Relation table);

/* Raises an error if the subject's table is one of those */
extern void kphf_refuse_distributed(KphfSubject subject);

/* leading_columns.c */

/*
 * A sentence for each foreign key of the table that needs a search by some of the index's columns
 */
extern List *kphf_leading_column_users(KphfSubject part);

/* activity.c: what the cumulative statistics tell */

/* Calls a function such as pg_stat_get_numscans */
extern int64 kphf_statistic(PGFunction function, Oid relation);

/* The same for a function that returns a time.  Null becomes 0. */
extern TimestampTz kphf_time_statistic(PGFunction function, Oid object);

/*
 * When the server's statistics were last reset.  Unlike pg_stat_database.stats_reset, this also
 * changes when a crash discards them.
 */
extern TimestampTz kphf_server_statistics_start(void);

/* Whether a row has changed since the last ANALYZE, or autovacuum has analyzed it within a day */
extern bool kphf_is_written_to(Relation table);

/*
 * Whether so many rows change that a replacement would soon need a rebuild.  For a partition, any
 * growth or recent update or delete counts.
 */
extern bool kphf_takes_heavy_writes(Relation table);

/* arbiters.c */

/* Installs the executor hook that keeps ON CONFLICT working during a swap */
extern void kphf_register_arbiters(void);

/* estimate.c, monotone_estimate.c */

/* The replacement's size in bytes, or KPHF_NO_ESTIMATE.  The first serves either target. */
extern int64 kphf_estimate_size(KphfSubject part);
extern int64 kphf_estimate_monotone_size(KphfSubject part);

/*
 * Among sampled rows that repeat the previous row's key, the share that directly follows that row
 * in the table.  0 if that cannot be sampled.
 */
extern double kphf_share_of_neighbours(KphfSubject part);

/* The distinct values in a column of the index; infinity if the user may see no statistics */
extern double kphf_distinct_values(KphfSubject part, int column);

/* Whether the table is sorted by the first key column, by statistics that the user may see */
extern bool kphf_follows_table(KphfSubject part);

#endif
