/*
 * The table of functions that each layout provides, and the access to bin and posting pages that
 * those functions share.
 *
 * layout.h says what a layout is, and reader.h what a mark is.  Code that serves every layout calls
 * built_rows.h instead of this table.
 */
#ifndef KPHF_INDEX_STORAGE_LAYOUT_METHODS_H
#define KPHF_INDEX_STORAGE_LAYOUT_METHODS_H

#include "index/storage/reader.h"

typedef struct KphfLayoutMethods
{
	/* Parses the directory's bytes and completes its layout; false if they are impossible */
	bool (*open)(KphfDirectory *directory, KphfReader *bytes);

	/* Derives the rest of a layout from its metapage fields; false if they are impossible */
	bool (*derive)(KphfLayout *layout);

	/* The size of a bin or posting page's content */
	size_t (*page_size)(const KphfLayout *layout, BlockNumber block);

	/* These are as in built_rows.h, except that mark_dead gets the entries of only one page */
	KphfDescription (*describe)(const KphfLayout *layout);
	bool (*sweep)(KphfRowReader *reader, KphfSweep *sweep);
	bool (*leads_to_overflow)(KphfRowReader *reader, KphfPair pair);
	double (*false_positive_share)(KphfRowReader *reader); /* NULL if there are no filters */
	void (*mark_dead)(Relation index, const KphfEntry *entries, uint32 count,
					  BufferAccessStrategy strategy);
} KphfLayoutMethods;

extern const KphfLayoutMethods kphf_slots_methods;
extern const KphfLayoutMethods kphf_packed_methods;
extern const KphfLayoutMethods kphf_monotone_methods;

static inline const KphfLayoutMethods *
kphf_layout_methods(const KphfLayout *layout)
{
	if (layout->v2_fields.layout == KPHF_LAYOUT_MONOTONE)
		return &kphf_monotone_methods;
	return layout->v2_fields.layout == KPHF_LAYOUT_SLOTS ? &kphf_slots_methods
														 : &kphf_packed_methods;
}

/* Pins a block, unless the reader has it pinned already, and unpins the reader's last one */
static inline Page
kphf_reader_pin(KphfRowReader *reader, BlockNumber block)
{
	if (reader->buffer == InvalidBuffer || reader->block != block)
	{
		kphf_reader_unpin(reader);
		reader->buffer = kphf_pin_page(reader->index, block, reader->strategy);
		reader->block = block;
	}
	return BufferGetPage(reader->buffer);
}

/* Pins, share-locks and checks a bin or posting page, and returns its content */
extern const uint8 *kphf_reader_lock(KphfRowReader *reader, const KphfLayout *layout,
									 BlockNumber block);

/* Keeps the pin */
static inline void
kphf_reader_unlock(const KphfRowReader *reader)
{
	LockBuffer(reader->buffer, BUFFER_LOCK_UNLOCK);
}

/* The same without a reader, in any lock mode */
extern Buffer kphf_lock_built_page(Relation index, const KphfLayout *layout, BlockNumber block,
								   int mode, BufferAccessStrategy strategy);

/*
 * Zeroes the marks of entries in an exclusively locked page, adds them to the metapage's dead_rows,
 * logs both pages in one record, and releases the buffer.  shift, in bits, is added to each mark's
 * position.
 */
extern void kphf_zero_marks(Relation index, Buffer buffer, const KphfEntry *entries, uint32 count,
							int32 shift);

#endif
