/*
 * A connection's copies of stored values, and the bounds on their memory.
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
	dlist_head copies; /* the one that has gone longest without a check comes first */
	uint32 count;
	uint32 checks_due;		/* how many of them the next round of checks covers; see liveness.c */
	size_t unchecked_bytes; /* growth that has yet to earn a check */
} KphfCopySource;

typedef struct KphfCopy
{
	KphfToastId id;
	KphfCopySource *source;
	dlist_node source_link;
	dlist_node pool_link;
	size_t bytes;	   /* all that was allocated or mapped for it */
	bool wanted_again; /* since it was first fetched, which decides its pool */
	bool outlived;	   /* it was found dead, and then an older snapshot still wanted it */
	KphfValueStamp stamp;
	uint64 trusted_in; /* the last transaction that used it, and so compared the stamp */
	KphfFunction function;
	KphfMapping *mapping; /* holds the value if it is shared; otherwise it follows here */
	char value[FLEXIBLE_ARRAY_MEMBER];
} KphfCopy;

extern void kphf_register_cache_setting(void);

/* Returns NULL, and sets *history, if there is no copy */
extern KphfCopy *kphf_find_copy(KphfToastId id, KphfCopyHistory *history);

/*
 * Copies a detoasted value for which kphf_find_copy has just returned NULL, and may evict
 * others.  The caller sets stamp and trusted_in.
 */
extern KphfCopy *kphf_add_copy(KphfToastId id, KphfCopyHistory history, const bytea *value);

/* The same for a shared value.  It takes the mapping over, and releases it on an error. */
extern KphfCopy *kphf_add_mapped_copy(KphfToastId id, KphfCopyHistory history,
									  KphfMapping *mapping);

/* Records that a copy is wanted again, and may evict others */
extern void kphf_reuse_copy(KphfCopy *copy);

extern void kphf_drop_copy(KphfCopy *copy, KphfCopyHistory reason);

/* Evicts down to the bounds that hold between transactions.  It cannot fail. */
extern void kphf_trim_copies(void);

/* Frees the copies and all that is known about them.  It cannot fail. */
extern void kphf_drop_all_copies(void);

/* The list of every KphfCopySource */
extern dlist_head *kphf_copy_sources(void);

#endif
