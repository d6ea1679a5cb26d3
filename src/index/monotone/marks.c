/*
 * Reads and clears the live bits of a kphf_monotone index, and adds pages for them; see marks.h.
 */
#include "postgres.h"

#include "index/monotone/marks.h"
#include "index/overflow/change.h"

#define MARKS_PER_PAGE kphf_marks_per_page(KPHF_CONTENT_SIZE)

/* The first 8 bytes of a page of marks, which say whose it is */
static uint64
owner_of(BlockNumber bin_block, uint32 number)
{
	return bin_block | (uint64) number << 32;
}

/* Locks and checks a bin page's page of marks.  *buffer is reused if it has that page pinned. */
static void
lock_mark_page(Relation index, Buffer bin, const KphfSegmentPage *page, uint32 number, int mode,
			   Buffer *buffer, BufferAccessStrategy strategy)
{
	const BlockNumber block = kphf_mark_link(page, number);

	/* A damaged link may name a page that we have locked, and LockBuffer cannot be cancelled */
	if (block < kphf_directory(index)->layout.end)
		kphf_damaged(index, BufferGetBlockNumber(bin), "A bin page has a bad link.");
	if (*buffer != InvalidBuffer && BufferGetBlockNumber(*buffer) != block)
	{
		ReleaseBuffer(*buffer);
		*buffer = InvalidBuffer;
	}
	if (*buffer == InvalidBuffer)
		*buffer = kphf_pin_page(index, block, strategy);
	LockBuffer(*buffer, mode);
	kphf_check_page(index, *buffer, block, KPHF_PAGE_MARKS, 0);
	if (kphf_content_size(BufferGetPage(*buffer)) != KPHF_CONTENT_SIZE ||
		kphf_load(kphf_content(BufferGetPage(*buffer))) !=
			owner_of(BufferGetBlockNumber(bin), number))
		kphf_damaged(index, block, "A page of marks belongs elsewhere.");
}

void
kphf_lock_live_bits(const KphfRowReader *reader, const KphfSegmentPage *page, uint32 rank,
					KphfLiveBits *live)
{
	const uint32 number = rank / MARKS_PER_PAGE;

	Assert(rank < page->rows);
	live->locked = false;
	if (page->mark_pages == 0)
	{
		live->ranks = (KphfRankRange){0, page->rows};
		live->bits = page->content + page->marks;
		return;
	}
	live->ranks = (KphfRankRange){number * MARKS_PER_PAGE, (number + 1) * MARKS_PER_PAGE};
	live->bits = NULL;
	if (kphf_mark_link(page, number) == 0)
		return;
	lock_mark_page(reader->index, reader->buffer, page, number, BUFFER_LOCK_SHARE, &live->buffer,
				   reader->strategy);
	live->locked = true;
	kphf_check_snapshot(reader->snapshot, reader->index, live->buffer);
	live->bits = kphf_content(BufferGetPage(live->buffer)) + KPHF_MARK_PAGE_HEADER;
}

/* Adds a page of marks with all bits set.  Releases the bin page, which is locked exclusively. */
static void
add_mark_page(Relation index, Buffer bin, const KphfSegmentPage *page, uint32 number)
{
	KphfChange change = kphf_change_begin(index);
	uint8 *const links = kphf_content(kphf_change_page(&change, bin)) + page->marks;
	BlockNumber block;
	Page marks = kphf_change_new_page(&change, KPHF_PAGE_MARKS, &block);

	kphf_set_content_size(marks, KPHF_CONTENT_SIZE);
	memset(kphf_content(marks), 0xFF, KPHF_CONTENT_SIZE);
	kphf_store(kphf_content(marks), owner_of(BufferGetBlockNumber(bin), number));
	kphf_set_bits(links + number * KPHF_MARK_LINK_SIZE, 0, 8 * KPHF_MARK_LINK_SIZE, block);
	kphf_change_finish(&change);
}

/*
 * Marks dead the leading entries whose bits share a page, and returns how many they are.  Returns 0
 * if it had to add that page first.
 */
static uint32
mark_some(Relation index, const KphfEntry *entries, uint32 count, BufferAccessStrategy strategy)
{
	const Buffer bin = kphf_lock_built_page(index, &kphf_directory(index)->layout,
											entries->mark.block, BUFFER_LOCK_EXCLUSIVE, strategy);
	const uint32 number = entries->mark.position / MARKS_PER_PAGE;
	Buffer marks = InvalidBuffer;
	KphfSegmentPage page;
	uint32 end = 0;

	kphf_open_segment_page(index, bin, &page);
	if (page.mark_pages == 0)
	{
		kphf_zero_marks(index, bin, entries, count, (int32) (8 * page.marks));
		return count;
	}
	if (kphf_mark_link(&page, number) == 0)
	{
		add_mark_page(index, bin, &page, number);
		return 0;
	}
	lock_mark_page(index, bin, &page, number, BUFFER_LOCK_EXCLUSIVE, &marks, strategy);
	UnlockReleaseBuffer(bin);
	while (end < count && entries[end].mark.position / MARKS_PER_PAGE == number)
		end++;
	kphf_zero_marks(index, marks, entries, end,
					8 * KPHF_MARK_PAGE_HEADER - (int32) (number * MARKS_PER_PAGE));
	return end;
}

void
kphf_mark_ranks_dead(Relation index, const KphfEntry *entries, uint32 count,
					 BufferAccessStrategy strategy)
{
	for (uint32 done = 0; done < count;)
		done += mark_some(index, entries + done, count - done, strategy);
}
