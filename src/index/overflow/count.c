/*
 * Counts the rows in the overflow tree, exactly or from a sample of its pages; see overflow.h.
 */
#include "postgres.h"

#include "commands/vacuum.h"

#include "compat.h"
#include "index/overflow/overflow.h"
#include "index/overflow/tree_page.h"

/*
 * More pages take longer to read.  These count up to about 100,000 rows exactly, and any number to
 * within a few percent.
 */
#define SAMPLED_PAGES 256

uint64
kphf_overflow_count(Relation index, BufferAccessStrategy strategy)
{
	KphfRowReader reader;
	uint64 count = 0;

	kphf_reader_begin(&reader, index, NULL, strategy);
	for (KphfRange range = kphf_whole_range(); !range.done; reader.batch.count = 0)
	{
		vacuum_delay_point(false);
		kphf_overflow_read(&reader, &range);
		count += reader.batch.count;
	}
	kphf_reader_end(&reader);
	return count;
}

/*
 * The live rows in a block, or 0 if it is no leaf.  The block was not reached through the tree, so
 * it may also be free, or hold the live bits of a monotone index (see monotone/marks.h).
 */
static uint32
rows_in(Relation index, BlockNumber block)
{
	const Buffer buffer = kphf_pin_page(index, block, NULL);
	Page page = BufferGetPage(buffer);
	uint32 rows = 0;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);

	const KphfPageKind kind = ((const KphfPageOpaque *) (page + KPHF_CONTENT_END))->kind;

	if (kind != KPHF_PAGE_FREE && kind != KPHF_PAGE_MARKS)
	{
		kphf_check_page(index, buffer, block, KPHF_PAGE_OVERFLOW, 0);
		kphf_check_node(index, buffer);
		rows = kphf_node_header(page)->level == 0 ? kphf_live_count(page) : 0;
	}
	UnlockReleaseBuffer(buffer);
	return rows;
}

uint64
kphf_overflow_estimate(Relation index, BlockNumber first, BlockNumber end)
{
	const uint64 pages = end - first;
	const uint64 samples = Min(pages, SAMPLED_PAGES);
	uint64 rows = 0;

	for (uint64 i = 0; i < samples; i++)
		rows += rows_in(index, first + (2 * i + 1) * pages / (2 * samples));
	return rows_in(index, KPHF_ROOT_BLOCK) + rows * pages / Max(1, samples);
}
