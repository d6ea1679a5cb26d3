/*
 * What each layout of the access method kphf provides to probe.c.
 */
#ifndef KPHF_INDEX_HASH_BIN_READERS_H
#define KPHF_INDEX_HASH_BIN_READERS_H

#include "index/storage/reader.h"

/* How sure it is that the rows of a probe have the hash */
typedef enum KphfCertainty
{
	KPHF_CHECK_EACH_ROW,
	KPHF_CHECK_ONE_ROW,
	KPHF_HASH_MATCHED
} KphfCertainty;

/* What a bin page says about a hash, besides its rows */
typedef struct KphfProbe
{
	uint64 list;	  /* or KPHF_NO_LIST */
	bool in_overflow; /* perhaps */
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

/* Readers add the live rows to a batch, count the dead ones there, and report damage */
typedef struct KphfBinReaders
{
	/* Counted from the first bin page */
	uint64 (*bin_of)(const KphfDirectory *directory, uint64 hash);

	/* Reads the rows that may have the hash, or gives their list.  Leaves in_overflow unset. */
	KphfProbe (*probe)(const KphfBinPage *page, uint64 hash, KphfBatch *batch);

	/* Reads all rows of the page, and adds the lists that it points to to their digest */
	void (*sweep)(const KphfBinPage *page, KphfBatch *batch);

	/* Reads a part of a list and moves the position past it; returns whether it was the last */
	bool (*read_list)(KphfRowReader *reader, const KphfLayout *layout, uint64 *position);
} KphfBinReaders;

extern const KphfBinReaders kphf_slots_readers;
extern const KphfBinReaders kphf_packed_readers;

#endif
