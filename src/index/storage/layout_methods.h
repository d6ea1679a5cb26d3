/*
 * What a layout provides to reader.h, and the access to pages that it gets in return.
 */
#ifndef KPHF_INDEX_STORAGE_LAYOUT_METHODS_H
#define KPHF_INDEX_STORAGE_LAYOUT_METHODS_H

#include "index/storage/reader.h"

typedef struct KphfLayoutMethods
{
	/* Reads the directory's bytes and completes its layout; false if they are impossible */
	bool (*open)(KphfDirectory *directory, KphfReader *bytes);

	/* Derives the rest of a layout from its metapage fields; false if they are impossible */
	bool (*derive)(KphfLayout *layout);

	/* The size of a bin or posting page's content */
	size_t (*page_size)(const KphfLayout *layout, BlockNumber block);

	/* These are as in reader.h, but mark_dead gets the entries of one page */
	KphfDescription (*describe)(const KphfLayout *layout);
	bool (*sweep)(KphfRowReader *reader, KphfSweep *sweep);
	bool (*leads_to_overflow)(KphfRowReader *reader, KphfPair pair);
	double (*false_positive_share)(KphfRowReader *reader); /* may be NULL */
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

/* Pins a page in place of the reader's last one */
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

/* Share-locks and checks a bin or posting page, and returns its content */
extern const uint8 *kphf_reader_lock(KphfRowReader *reader, const KphfLayout *layout,
									 BlockNumber block);

static inline void
kphf_reader_unlock(const KphfRowReader *reader)
{
	LockBuffer(reader->buffer, BUFFER_LOCK_UNLOCK);
}

/* Pins, locks and checks one without a reader */
extern Buffer kphf_lock_built_page(Relation index, const KphfLayout *layout, BlockNumber block,
								   int mode, BufferAccessStrategy strategy);

/*
 * Zeroes the marks of entries in an exclusively locked page, counts them in the metapage, logs
 * both, and releases the page.  The shift is added to each mark's position.
 */
extern void kphf_zero_marks(Relation index, Buffer buffer, const KphfEntry *entries, uint32 count,
							int32 shift);

#endif
