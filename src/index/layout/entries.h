/*
 * Reads the bin pages and the posting pages.
 */
#ifndef KPHF_INDEX_LAYOUT_ENTRIES_H
#define KPHF_INDEX_LAYOUT_ENTRIES_H

#include "index/layout/directory.h"

/* No TID has offset 0 */
#define KPHF_NO_ROW 0
#define KPHF_NO_LIST PG_UINT64_MAX

/* What a bin page says about a hash */
typedef struct KphfProbe
{
	KphfRow row;
	uint64 list;	  /* position in the posting array */
	bool in_overflow; /* perhaps */
} KphfProbe;

/* Rows copied out of one page, so that a scan holds no lock or pin between calls */
#define KPHF_BATCH_ROWS (BLCKSZ / 14)

typedef struct KphfBatch
{
	uint32 count;
	KphfRow rows[KPHF_BATCH_ROWS];
} KphfBatch;

/* Locks a bin or posting page and checks its size */
extern Buffer kphf_lock_entries(Relation index, const KphfLayout *layout, BlockNumber block,
								int mode, BufferAccessStrategy strategy);

/* Copies a bin or posting page, for work that should not hold its lock */
extern void kphf_copy_entries(Relation index, const KphfLayout *layout, BlockNumber block,
							  BufferAccessStrategy strategy, PGAlignedBlock *copy);

/* Reads one page, or none if the index was built empty */
extern KphfProbe kphf_probe(Relation index, uint64 hash, Snapshot snapshot);

/* Reads the next live rows of a posting list, and returns where it goes on, or KPHF_NO_LIST */
extern uint64 kphf_read_list(Relation index, uint64 position, Snapshot snapshot, KphfBatch *batch);

/* The place of a walk over all live rows of all pages; zeros are the start */
typedef struct KphfSweep
{
	BlockNumber page; /* counted from the first bin page */
	uint32 entry;
} KphfSweep;

/* Returns false after the last page */
extern bool kphf_sweep(Relation index, KphfSweep *sweep, Snapshot snapshot, KphfBatch *batch);

/* Makes lookups of the hash visit overflow from now on */
extern void kphf_add_to_filter(Relation index, uint64 hash);

#endif
