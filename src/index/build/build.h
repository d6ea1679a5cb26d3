/*
 * The state of an index build, and its four phases.  ambuild.c leads a build through them.
 *
 *   scan    turns each row into a pair, and distributes the pairs into partitions
 *   sort    sorts each partition, and codes its keys and rows
 *   assign  chooses the layout, and which keys go to which page; the leader does this alone
 *   write   codes each page, and writes it
 *
 * Participants take partitions and pages as they come, but what is made of each depends only on the
 * rows.  So the index is the same for any number of workers.
 *
 *   participant  the leader or a parallel worker
 *   pair         64 bits that stand for a row's key, and its TID; see common/access_method.h
 *   tape         an append-only string of bytes, in memory or in a temporary file
 *   partition    the pairs within one of 256 ranges; see sort/spool.h
 *   shelf        a group of neighbouring partitions that share a tape
 *   sequence     one kind of output of the sort phase, of all partitions in their order
 *   extent       one partition's part of a sequence, in the tape of whoever sorted it
 *   note         the coded rows of a key that has several; see hash/sequences.h
 *   bin          the keys that share a page; see storage/layout.h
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
	/* The sequences.  kphf_monotone uses only the first, for its coded segments. */
	KPHF_TAPE_KEYS,		/* a hash, the code of its first row, and whether it has a note */
	KPHF_TAPE_NOTES,	/* a note for each key that has several rows */
	KPHF_TAPE_POSTINGS, /* the chunks of the posting lists */

	KPHF_TAPE_BUMPED,	 /* KphfPair: keys that bumping passed on; see hash/bump.c */
	KPHF_TAPE_BINS,		 /* KphfBinPlan; in kphf_monotone, the content of the pages */
	KPHF_TAPE_PARTITIONS /* the first of KPHF_SHELVES kinds, one for each shelf */
} KphfTapeKind;

#define KPHF_SEQUENCES (KPHF_TAPE_POSTINGS + 1)
#define KPHF_TAPE_KINDS (KPHF_TAPE_PARTITIONS + KPHF_SHELVES)

/* Participants are numbered: the leader, then ParallelWorkerNumber + 1 */
#define KPHF_LEADER 0

/* One partition's part of a sequence */
typedef struct KphfExtent
{
	uint64 first; /* the number of its first item within the sequence */
	uint64 count;
	uint64 position; /* in the owner's tape */
	uint32 owner;	 /* the participant that sorted the partition */
} KphfExtent;

/*
 * Which keys a bin page gets: count keys from number first on.  The numbers run through
 * KPHF_TAPE_KEYS, and on through KPHF_TAPE_BUMPED.
 */
typedef struct KphfBinPlan
{
	uint64 first;
	uint32 count;
	union
	{
		struct /* for the slots layout; see hash/bump.c */
		{
			uint32 layer;		   /* and so, how often the keys have been rehashed */
			uint64 first_leftover; /* of those that fill the bin's free slots */
		};
		struct /* for the packed layouts: the keys' bytes in KPHF_TAPE_NOTES */
		{
			uint32 notes_size;
			uint64 first_note;
		};
	};
} KphfBinPlan;

/* How the rows lie in the table when taken in hash order; hash/choose.c picks a layout by this */
typedef struct KphfSortCounts
{
	uint64 heap_visits; /* as in KphfMetaFieldsV2 */
	uint64 short_rows;	/* rows of the keys that have no posting list */
	uint64 breaks;		/* those that do not directly follow the previous one in the table */
	uint64 jumps;		/* those that are more than two table pages from it */
} KphfSortCounts;

/* What one process found in the table */
typedef struct KphfScanResult
{
	double heap_rows;
	bool broken_hot_chain;
	BlockNumber blocks;	  /* for heap_blocks in KphfMetaFields */
	OffsetNumber offsets; /* for heap_offsets */
	uint32 stamp;		  /* for stamp */
	KphfPartition partitions[KPHF_PARTITIONS];
	KphfSortCounts counts; /* of the partitions that it sorted */
} KphfScanResult;

/* What the participants share, in a DSM segment if there are workers: 30 kB, and 6 kB for each */
typedef struct KphfShared
{
	Oid heap;
	Oid index;
	bool concurrent;
	bool by_snapshot;	 /* see kphf_scans_by_snapshot */
	bool unique;		 /* false in a rewrite of the table, which cannot make duplicates */
	uint32 participants; /* the leader and the workers asked for */
	size_t memory;		 /* bytes for each participant */
	KphfPhase phase;
	pg_atomic_uint32 next_partition; /* to sort */
	pg_atomic_uint64 rows_sorted;
	pg_atomic_uint32 partitions_sorted[KPHF_SHELVES];
	SharedFileSet files;
	KphfBounds bounds;
	KphfLayout layout;
	uint64 leftovers_start;			/* the first leftover's number, counted as in KphfBinPlan */
	uint32 run_length;				/* the typical one, for the hash-order layout */
	uint64 lengths[KPHF_SEQUENCES]; /* in items */
	KphfExtent extents[KPHF_SEQUENCES][KPHF_PARTITIONS];
	KphfScanResult scans[FLEXIBLE_ARRAY_MEMBER]; /* by participant */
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
	uint32 self;				/* this participant's number */
	KphfSorter sorter;
	KphfTape **tapes;	/* by participant and kind, once used */
	KphfList directory; /* its bytes, in the leader */
} KphfBuild;

/* What an access method does in a build */
typedef struct KphfBuildSteps
{
	/* Whether the rows of one key may be coded in several partitions */
	bool splits_keys;

	/* Set if workers would take longer to start than to do their share of the write phase */
	bool only_leader_writes;

	/* The sort phase, in every participant.  It must call kphf_sort_partitions. */
	void (*sort)(KphfBuild *build);

	/*
	 * After the sort: sets the layout's fields from it and the options.  Runs for an empty index
	 * too.
	 */
	void (*fit)(Relation index, KphfShared *shared);

	/* The assign phase, in the leader: completes the layout, and makes the directory */
	void (*assign)(KphfBuild *build);

	/* The write phase.  It must call kphf_write_pages. */
	void (*write)(KphfBuild *build);
} KphfBuildSteps;

/* Takes sorted pairs, and appends what it makes of them to the tapes of the sequences */
typedef struct KphfPartitionCoder
{
	KphfSink add;
	void (*finish)(void *state); /* called at the end of each partition */
	void *state;
	uint32 key_size; /* of the items in KPHF_TAPE_KEYS; the other sequences are of bytes */
} KphfPartitionCoder;

/* Fills the zeroed content of a bin or posting page */
typedef void (*KphfPageFiller)(void *state, BlockNumber block, uint8 *content);

/*
 * Returns the owner's tape of a kind, creating or opening it on first use.  A participant may write
 * its own tapes, and read those that others have published in an earlier phase.
 */
extern KphfTape *kphf_build_tape(KphfBuild *build, KphfTapeKind kind, uint32 owner);

/* Lets the other participants open what this one has written in the current phase */
extern void kphf_publish_tapes(KphfBuild *build);

/* Closes this process's view of all tapes of a kind, and perhaps deletes their files */
extern void kphf_close_tapes(KphfBuild *build, KphfTapeKind kind, bool delete_files);

/* Whether the table scan uses an MVCC snapshot, as opposed to SnapshotAny */
extern bool kphf_scans_by_snapshot(Relation heap, const IndexInfo *info);

/* This participant's share of the scan phase, and of the sort phase */
extern void kphf_scan_table(KphfBuild *build);
extern void kphf_sort_partitions(KphfBuild *build, KphfPartitionCoder coder);

/* After the sort phase: sets the first of every extent, and the lengths of the sequences */
extern void kphf_join_sequences(KphfShared *shared);

/* Writes the metapage, the empty overflow root and the directory to an empty fork */
extern void kphf_write_head(Relation index, ForkNumber fork, KphfLayout *layout,
							const KphfList *directory);

/* This participant's share of the write phase */
extern void kphf_write_pages(KphfBuild *build, KphfPageFiller fill, void *state);

#endif
