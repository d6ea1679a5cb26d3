/*
 * The state of an index build, and its four phases.
 *
 *   scan     hashes every row, and deals (hash, row) pairs into piles
 *   sort     turns each pile into distinct keys and posting lists
 *   assign   bumps the keys into bins, one for each page (the leader alone)
 *   write    searches the seeds of each bin, and writes the pages
 *
 * Workers take piles and pages as they come, but what is made of each depends
 * only on the rows.  So the index is the same for any number of workers.
 */
#ifndef KPHF_INDEX_BULK_BULK_H
#define KPHF_INDEX_BULK_BULK_H

#include "access/relscan.h"
#include "nodes/execnodes.h"
#include "port/atomics.h"
#include "storage/sharedfileset.h"

#include "index/bulk/spool.h"
#include "index/layout/layout.h"

/* As pg_stat_progress_create_index numbers them */
typedef enum KphfPhase
{
	KPHF_PHASE_INITIALIZE = 1,
	KPHF_PHASE_SCAN,
	KPHF_PHASE_SORT,
	KPHF_PHASE_ASSIGN,
	KPHF_PHASE_WRITE
} KphfPhase;

/* Each process has one store of each kind, at most */
typedef enum KphfStoreKind
{
	KPHF_STORE_PILES,
	KPHF_STORE_KEYS,	 /* KphfPair: a hash, and a row or a list reference */
	KPHF_STORE_POSTINGS, /* uint64: a row times 2, plus 1 if it ends its list */
	KPHF_STORE_BUMPED,	 /* as KEYS, for the later layers and then the leftovers */
	KPHF_STORE_BINS		 /* KphfBinKeys */
} KphfStoreKind;

#define KPHF_STORE_KINDS (KPHF_STORE_BINS + 1)
#define KPHF_LEADER 0

/* A list reference: this flag, the pile, and a position among that pile's postings */
#define KPHF_LIST_FLAG (UINT64CONST(1) << 63)
#define KPHF_LIST_PILE_SHIFT 48

/* One pile's part of a sequence */
typedef struct KphfExtent
{
	uint64 first; /* within the sequence */
	uint64 count;
	uint64 position; /* in the owner's store */
	uint32 owner;
} KphfExtent;

/* Where the keys of a bin are: a run of one layer, and leftovers up to the bin's size */
typedef struct KphfBinKeys
{
	uint64 first; /* in the sequence of keys, which BUMPED continues */
	uint64 first_leftover;
	uint32 kept;
	uint32 layer;
} KphfBinKeys;

/* What one process found in the table */
typedef struct KphfScanResult
{
	double heap_rows;
	bool broken_hot_chain;
	BlockNumber blocks;
	OffsetNumber offsets;
	uint32 stamp;
	KphfPile piles[KPHF_PILES];
} KphfScanResult;

/* In shared memory if there are workers: 6 kB for each, and 17 kB */
typedef struct KphfShared
{
	Oid heap;
	Oid index;
	bool concurrent;
	bool unique;	/* false in a rewrite of the table, which cannot make repeats */
	uint32 members; /* the leader and the workers asked for */
	size_t memory;	/* for each */
	KphfPhase phase;
	pg_atomic_uint32 next_pile;
	pg_atomic_uint64 rows_sorted;
	pg_atomic_uint64 heap_visits;
	SharedFileSet files;
	KphfLayout layout;
	uint64 leftovers_start; /* in the sequence of keys */
	KphfExtent keys[KPHF_PILES];
	KphfExtent postings[KPHF_PILES];
	KphfScanResult scans[FLEXIBLE_ARRAY_MEMBER];
} KphfShared;

/* One process's view of the build */
typedef struct KphfBuild
{
	Relation heap;
	Relation index;
	IndexInfo *info;
	KphfShared *shared;
	ParallelTableScanDesc scan; /* NULL without workers */
	uint32 self;
	KphfSorter sorter;
	KphfStore **stores; /* by member and kind, once used */
	KphfList directory; /* its bytes, in the leader */
} KphfBuild;

/* Its own store, to write or read; or another member's, published in an earlier phase */
extern KphfStore *kphf_build_store(KphfBuild *build, KphfStoreKind kind, uint32 owner);

extern void kphf_scan_table(KphfBuild *build);
extern void kphf_sort_piles(KphfBuild *build);

/* After the sort: joins the piles into one sequence of keys and one of postings */
extern void kphf_join_extents(KphfShared *shared);
extern void kphf_read_keys(KphfBuild *build, uint64 first, uint64 count, KphfPair *keys);
extern void kphf_read_postings(KphfBuild *build, uint64 first, uint64 count, uint64 *postings);

/* Needs the layout's tree, and makes the directory */
extern void kphf_assign_bins(KphfBuild *build);

/* Writes the metapage, the root and the directory to an empty fork */
extern void kphf_write_head(Relation index, ForkNumber fork, KphfLayout *layout,
							const KphfList *directory);
extern void kphf_write_pages(KphfBuild *build);

#endif
