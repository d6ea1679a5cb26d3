/*
 * The state of an index build, and its four phases.
 *
 *   scan     makes a pair of every row (see common/access_method.h), and distributes them into
 * partitions sort     sorts each partition, and codes its keys and rows assign   chooses the
 * layout, and shares the keys out among pages (the leader alone) write    codes each page, and
 * writes it
 *
 * Workers take partitions and pages as they come, but what is made of each depends
 * only on the rows.  So the index is the same for any number of workers.
 *
 *   participant  the leader or a worker
 *   tape         an append-only string of bytes, in memory or in a temporary file
 *   partition    the pairs within one of 256 ranges
 *   shelf        the tape of some neighbouring partitions
 *   note         a repeated key's coded rows, or the position of its posting list
 *   bin          the keys that share a page
 *   cut          the lowest hash of a bin, in the packed layouts
 */
#ifndef KPHF_INDEX_BUILD_BUILD_H
#define KPHF_INDEX_BUILD_BUILD_H

#include "access/relscan.h"
#include "nodes/execnodes.h"
#include "port/atomics.h"
#include "storage/sharedfileset.h"

#include "index/common/access_method.h"
#include "index/sort/spool.h"
#include "index/storage/layout.h"

/* As pg_stat_progress_create_index numbers them */
typedef enum KphfPhase
{
	KPHF_PHASE_INITIALIZE = 1,
	KPHF_PHASE_SCAN,
	KPHF_PHASE_SORT,
	KPHF_PHASE_ASSIGN,
	KPHF_PHASE_WRITE
} KphfPhase;

/* Each process has one tape of each kind, at most */
typedef enum KphfTapeKind
{
	/* The sequences: what the sort makes of each partition.  kphf_monotone has segments for keys.
	 */
	KPHF_TAPE_KEYS,		/* a hash, the code of its first row, and whether it has a note */
	KPHF_TAPE_NOTES,	/* for each key with several rows: its tail, or where its posting list is */
	KPHF_TAPE_POSTINGS, /* the chunks of the posting lists */

	KPHF_TAPE_BUMPED,	 /* KphfPair: keys for the later layers, and then the leftovers */
	KPHF_TAPE_BINS,		 /* KphfBinPlan; in kphf_monotone, the content of the pages */
	KPHF_TAPE_PARTITIONS /* the first of the shelves */
} KphfTapeKind;

#define KPHF_SEQUENCES (KPHF_TAPE_POSTINGS + 1)
#define KPHF_TAPE_KINDS (KPHF_TAPE_PARTITIONS + KPHF_SHELVES)
#define KPHF_LEADER 0

/* One partition's part of a sequence */
typedef struct KphfExtent
{
	uint64 first; /* within the sequence */
	uint64 count;
	uint64 position; /* in the owner's tape */
	uint32 owner;
} KphfExtent;

/* Where the keys of a bin are: a run of the sequence of keys, which BUMPED continues */
typedef struct KphfBinPlan
{
	uint64 first;
	uint32 count;
	union
	{
		struct /* with bumping; leftovers then fill the bin up */
		{
			uint32 layer;
			uint64 first_leftover;
		};
		struct /* with cuts */
		{
			uint32 notes_size;
			uint64 first_note;
		};
	};
} KphfBinPlan;

/* What the sort learns about the order of the rows */
typedef struct KphfSortCounts
{
	uint64 heap_visits; /* as in KphfMetaFieldsV2 */
	uint64 short_rows;	/* of the keys without a posting list */
	uint64 breaks;		/* those that do not follow the one before in the table */
	uint64 jumps;		/* and are not even near it */
} KphfSortCounts;

/* What one process found in the table */
typedef struct KphfScanResult
{
	double heap_rows;
	bool broken_hot_chain;
	BlockNumber blocks;
	OffsetNumber offsets;
	uint32 stamp;
	KphfPartition partitions[KPHF_PARTITIONS];
	KphfSortCounts counts; /* of the partitions that it sorted */
} KphfScanResult;

/* In shared memory if there are workers: 6 kB for each, and 30 kB */
typedef struct KphfShared
{
	Oid heap;
	Oid index;
	bool concurrent;
	bool by_snapshot;	 /* whether the scan takes one */
	bool unique;		 /* false in a rewrite of the table, which cannot make duplicates */
	uint32 participants; /* the leader and the workers asked for */
	size_t memory;		 /* for each */
	KphfPhase phase;
	pg_atomic_uint32 next_partition;
	pg_atomic_uint64 rows_sorted;
	pg_atomic_uint32 partitions_sorted[KPHF_SHELVES];
	SharedFileSet files;
	KphfBounds bounds;
	KphfLayout layout;
	uint64 leftovers_start; /* in the sequence of keys */
	uint32 run_length;		/* for the hash-order layout */
	uint64 lengths[KPHF_SEQUENCES];
	KphfExtent extents[KPHF_SEQUENCES][KPHF_PARTITIONS];
	KphfScanResult scans[FLEXIBLE_ARRAY_MEMBER];
} KphfShared;

/* One process's view of the build */
typedef struct KphfBuild
{
	const struct KphfBuildSteps *steps;
	Relation heap;
	Relation index;
	IndexInfo *info;
	KphfShared *shared;
	ParallelTableScanDesc scan; /* NULL without workers */
	uint32 self;
	KphfSorter sorter;
	KphfTape **tapes;	/* by participant and kind, once used */
	KphfList directory; /* its bytes, in the leader */
} KphfBuild;

/* What an access method does in a build */
typedef struct KphfBuildSteps
{
	/* Whether the rows of one key may be coded in several partitions */
	bool splits_keys;

	/* Workers would take longer to start than their share of the write phase */
	bool only_leader_writes;

	/* Every participant runs it, and it calls kphf_sort_partitions */
	void (*sort)(KphfBuild *build);

	/* Sets what the layout takes from the options and the sort, also if there are no rows */
	void (*fit)(Relation index, KphfShared *shared);

	/* The leader completes the layout, and makes the directory */
	void (*assign)(KphfBuild *build);

	/* Calls kphf_write_pages */
	void (*write)(KphfBuild *build);
} KphfBuildSteps;

/* Takes sorted pairs, and appends what it makes of them to the tapes of the sequences */
typedef struct KphfPartitionCoder
{
	KphfSink add;
	void (*finish)(void *state); /* a partition */
	void *state;
	uint32 key_size; /* of the items in KPHF_TAPE_KEYS; the other sequences are of bytes */
} KphfPartitionCoder;

/* Fills the zeroed content of a bin or posting page */
typedef void (*KphfPageFiller)(void *state, BlockNumber block, uint8 *content);

/* Its own tape, to write or read; or another participant's, published in an earlier phase */
extern KphfTape *kphf_build_tape(KphfBuild *build, KphfTapeKind kind, uint32 owner);

/* Lets the other participants open what this one has written in the current phase */
extern void kphf_publish_tapes(KphfBuild *build);

/* Closes this process's view of all tapes of a kind, and perhaps deletes their files */
extern void kphf_close_tapes(KphfBuild *build, KphfTapeKind kind, bool delete_files);

extern bool kphf_scans_by_snapshot(Relation heap, const IndexInfo *info);
extern void kphf_scan_table(KphfBuild *build);
extern void kphf_sort_partitions(KphfBuild *build, KphfPartitionCoder coder);

/* After the sort: numbers the runs of all partitions */
extern void kphf_join_sequences(KphfShared *shared);

/* Writes the metapage, the root and the directory to an empty fork */
extern void kphf_write_head(Relation index, ForkNumber fork, KphfLayout *layout,
							const KphfList *directory);
extern void kphf_write_pages(KphfBuild *build, KphfPageFiller fill, void *state);

#endif
