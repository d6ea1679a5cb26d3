/*
 * How each layout of the access method kphf decodes its bin and posting pages.  probe.c locks the
 * pages and calls these functions.
 *
 * storage/layout.h explains bins, layouts and posting lists.
 */
#ifndef KPHF_INDEX_HASH_BIN_READERS_H
#define KPHF_INDEX_HASH_BIN_READERS_H

#include "index/storage/reader.h"

/* How much it takes to know that the rows which a probe found have the probed hash */
typedef enum KphfCertainty
{
	KPHF_CHECK_EACH_ROW, /* they may belong to several hashes */
	KPHF_CHECK_ONE_ROW,	 /* they all have one hash, but perhaps another */
	KPHF_HASH_MATCHED	 /* the whole hash has been compared */
} KphfCertainty;

/* What a bin page says about a hash, besides its rows */
typedef struct KphfProbe
{
	uint64 list;	  /* the position of its posting list, or KPHF_NO_LIST */
	bool in_overflow; /* the overflow tree may have rows for it; see filter.h */
	KphfCertainty certainty;
} KphfProbe;

/* A locked bin page */
typedef struct KphfBinPage
{
	Relation index;
	const KphfLayout *layout;
	BlockNumber block;
	const uint8 *content;
} KphfBinPage;

/* These add the live rows to a batch, count the dead ones in it, and raise errors for damage */
typedef struct KphfBinReaders
{
	/* The hash's bin, counted from the first bin page */
	uint64 (*bin_of)(const KphfDirectory *directory, uint64 hash);

	/* Reads the rows that may have the hash, or gives their list.  Leaves in_overflow unset. */
	KphfProbe (*probe)(const KphfBinPage *page, uint64 hash, KphfBatch *batch);

	/* Reads all rows of the page, and sums the digests of its posting lists in batch->lists */
	void (*sweep)(const KphfBinPage *page, KphfBatch *batch);

	/* Reads a part of a list and moves the position past it; returns whether it was the last */
	bool (*read_list)(KphfRowReader *reader, const KphfLayout *layout, uint64 *position);
} KphfBinReaders;

extern const KphfBinReaders kphf_slots_readers;
extern const KphfBinReaders kphf_packed_readers;

#endif
