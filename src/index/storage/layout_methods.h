/*
 * What a layout provides to those who read it.  Only this folder and the build's
 * writer see it.
 */
#ifndef KPHF_INDEX_STORAGE_LAYOUT_METHODS_H
#define KPHF_INDEX_STORAGE_LAYOUT_METHODS_H

#include "index/storage/reader.h"

/* A locked bin page */
typedef struct KphfBinPage
{
	Relation index;
	const KphfLayout *layout;
	BlockNumber block;
	const uint8 *content;
} KphfBinPage;

/* Readers add the live rows to a batch, count the dead ones there, and report damage */
typedef struct KphfLayoutMethods
{
	/* Reads the directory's bytes and completes its layout; false if they are impossible */
	bool (*open)(KphfDirectory *directory, KphfReader *bytes);

	/* Counted from the first bin page */
	uint64 (*bin_of)(const KphfDirectory *directory, uint64 hash);

	/* The size of a bin or posting page's content */
	size_t (*page_size)(const KphfLayout *layout, BlockNumber block);

	/* Reads the rows that may have the hash, or gives their list.  Leaves in_overflow unset. */
	KphfProbe (*probe)(const KphfBinPage *page, uint64 hash, KphfBatch *batch);

	/* Reads all rows of the page, and adds the lists that it points to to their digest */
	void (*sweep)(const KphfBinPage *page, KphfBatch *batch);

	/* Reads a part of a list and moves the position past it; returns whether it was the last */
	bool (*read_list)(KphfRowReader *reader, const KphfLayout *layout, uint64 *position);

	KphfDescription (*describe)(const KphfLayout *layout);
} KphfLayoutMethods;

extern const KphfLayoutMethods kphf_slots_methods;
extern const KphfLayoutMethods kphf_packed_methods;

static inline const KphfLayoutMethods *
kphf_layout_methods(const KphfLayout *layout)
{
	return layout->v2_fields.layout == KPHF_LAYOUT_SLOTS ? &kphf_slots_methods
														 : &kphf_packed_methods;
}

/* Share-locks and checks a bin or posting page, and returns its content */
extern const uint8 *kphf_reader_lock(KphfRowReader *reader, const KphfLayout *layout,
									 BlockNumber block);

static inline void
kphf_reader_unlock(const KphfRowReader *reader)
{
	LockBuffer(reader->buffer, BUFFER_LOCK_UNLOCK);
}

/* Checks a locked bin or posting page */
extern void kphf_check_built_page(Relation index, const KphfLayout *layout, Buffer buffer,
								  BlockNumber block);

#endif
