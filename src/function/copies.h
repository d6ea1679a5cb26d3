/*
 * A connection's copies of TOASTed kphf values, and the limits on their memory.
 *
 * A copy is a detoasted and opened value, either in private memory or in a file that all
 * connections map (shared_value.h).  A copy is dead once its value has been deleted from the TOAST
 * table; liveness.c finds those.  toasted.c decides when a copy can be trusted.
 */
#ifndef KPHF_FUNCTION_COPIES_H
#define KPHF_FUNCTION_COPIES_H

#include "lib/ilist.h"

#include "function/chunks.h"
#include "function/mapping.h"
#include "function/value.h"

/* What a TOAST pointer names */
typedef struct KphfToastId
{
	Oid relation;
	Oid value;
} KphfToastId;

/* What became of the last copy of a value that is not in memory */
typedef enum KphfCopyHistory
{
	KPHF_NEVER_COPIED, /* or too long ago to remember */
	KPHF_EVICTED,
	KPHF_FOUND_DEAD
} KphfCopyHistory;

/* A TOAST table from which there are copies.  It is freed with the last of them. */
typedef struct KphfCopySource
{
	Oid relation;
	dlist_node link;
	dlist_head copies; /* in the order of their last liveness check, oldest first */
	uint32 count;
	uint32 checks_due;		/* how many of them liveness.c is to check next */
	size_t unchecked_bytes; /* left over from liveness.c's BYTES_PER_CHECK */
} KphfCopySource;

typedef struct KphfCopy
{
	KphfToastId id;
	KphfCopySource *source;
	dlist_node source_link;
	dlist_node pool_link;
	size_t bytes;	   /* all that was allocated or mapped for it */
	bool wanted_again; /* fetched or used more than once; decides its pool in copies.c */
	bool outlived;	   /* was dropped as dead, then fetched again under an older snapshot */
	KphfValueStamp stamp;
	uint64 trusted_in; /* the last transaction that compared the stamp, by toasted.c's count */
	KphfFunction function;
	KphfMapping *mapping; /* holds a shared value; NULL if the value follows here */
	char value[FLEXIBLE_ARRAY_MEMBER];
} KphfCopy;

/* Defines kphf.value_cache */
extern void kphf_register_cache_setting(void);

/* Returns NULL, and sets *history, if there is no copy */
extern KphfCopy *kphf_find_copy(KphfToastId id, KphfCopyHistory *history);

/*
 * Copies a detoasted value for which kphf_find_copy has just returned NULL, and may evict other
 * copies.  The caller sets stamp and trusted_in.
 */
extern KphfCopy *kphf_add_copy(KphfToastId id, KphfCopyHistory history, const bytea *value);

/* The same for a shared value.  It takes the mapping over, and releases it on an error. */
extern KphfCopy *kphf_add_mapped_copy(KphfToastId id, KphfCopyHistory history,
									  KphfMapping *mapping);

/* Records that a copy is wanted again, and may evict others */
extern void kphf_reuse_copy(KphfCopy *copy);

/* Frees the copy, and its source if that has no other.  kphf_find_copy will report the reason. */
extern void kphf_drop_copy(KphfCopy *copy, KphfCopyHistory reason);

/* Evicts down to the bounds that hold between transactions.  It cannot fail. */
extern void kphf_trim_copies(void);

/* Frees the copies and all that is known about them.  It cannot fail. */
extern void kphf_drop_all_copies(void);

/* The list of every KphfCopySource */
extern dlist_head *kphf_copy_sources(void);

#endif
