/*
 * Puts segments into a bin page of a monotone index, and finds them there; segment_page.h has the
 * format and its terms.
 */
#include "core/monotone/segment_page.h"

/* Live bits move out of a bin page only if they would fill at least half a page of marks */
static bool
may_have_mark_pages(uint32_t size, uint32_t rows)
{
	return rows >= kphf_marks_per_page(size) / 2;
}

static uint32_t
count_mark_pages(uint32_t size, uint32_t rows)
{
	return kphf_div_up(rows, kphf_marks_per_page(size));
}

/* The bytes that the marks take in the bin page: block numbers, or else live bits */
static uint32_t
marks_size(uint32_t rows, uint32_t mark_pages)
{
	return mark_pages > 0 ? mark_pages * KPHF_MARK_LINK_SIZE : kphf_div_up(rows, 8);
}

int64_t
kphf_page_room(const KphfPageBuilder *builder, uint32_t rows)
{
	const uint32_t total = builder->rows + rows;
	const uint32_t mark_pages =
		may_have_mark_pages(builder->size, total) ? count_mark_pages(builder->size, total) : 0;

	return (int64_t) builder->size - kphf_entry_position(builder->segments + 1) -
		   marks_size(total, mark_pages) - builder->used;
}

void
kphf_page_add(KphfPageBuilder *builder, uint64_t first_key, bool continues, uint32_t rows,
			  const uint8_t *bytes, uint32_t size)
{
	KPHF_ASSERT(rows > 0 && size <= kphf_page_room(builder, rows));
	builder->entries[builder->segments++] =
		(KphfSegmentEntry){first_key, builder->rows, builder->used, continues, false};
	memcpy(builder->bytes + builder->used, bytes, size);
	builder->rows += rows;
	builder->used += size;
}

void
kphf_page_finish(KphfPageBuilder *builder, uint8_t *content)
{
	const uint32_t marks = kphf_entry_position(builder->segments);
	const bool bits_fit = marks + marks_size(builder->rows, 0) + builder->used <= builder->size;
	const uint32_t mark_pages = bits_fit ? 0 : count_mark_pages(builder->size, builder->rows);
	const uint32_t start = marks + marks_size(builder->rows, mark_pages);

	KPHF_ASSERT(start + builder->used <= builder->size);
	KPHF_ASSERT(builder->rows >> KPHF_RANK_BITS == 0);
	kphf_store(content,
			   builder->rows | (uint64_t) builder->segments << 32 | (uint64_t) mark_pages << 48);
	for (uint32_t i = 0; i < builder->segments; i++)
	{
		const KphfSegmentEntry *const entry = &builder->entries[i];
		uint8_t *const stored = content + kphf_entry_position(i);

		kphf_store(stored, entry->first_key);
		kphf_store(stored + sizeof(uint64_t), entry->first_rank |
												  (uint64_t) (start + entry->position) << 32 |
												  (uint64_t) entry->continues << 48);
	}
	if (bits_fit)
		kphf_put_ones(&(KphfBitsOut){content + marks, 0}, builder->rows);
	memcpy(content + start, builder->bytes, builder->used);
	builder->rows = builder->segments = builder->used = 0;
}

bool
kphf_page_open(KphfSegmentPage *page, const uint8_t *content, uint32_t size)
{
	const uint64_t header = kphf_load(content);
	const uint32_t segments = (uint16_t) (header >> 32);

	*page = (KphfSegmentPage){content,	size,		  (uint32_t) header,
							  segments, header >> 48, kphf_entry_position(segments)};
	return segments > 0 && page->rows >> KPHF_RANK_BITS == 0 &&
		   (page->mark_pages == 0 || page->mark_pages == count_mark_pages(size, page->rows)) &&
		   page->marks + marks_size(page->rows, page->mark_pages) <= size;
}

bool
kphf_page_segment(const KphfSegmentPage *page, const KphfRowSpace *space, uint32_t number,
				  KphfSegment *segment)
{
	const KphfSegmentEntry entry = kphf_segment_entry(page, number);
	const KphfSegmentEntry next =
		number + 1 < page->segments
			? kphf_segment_entry(page, number + 1)
			: (KphfSegmentEntry){.first_rank = page->rows, .position = page->size};

	return entry.first_rank < next.first_rank && next.first_rank <= page->rows &&
		   entry.position < next.position && next.position <= page->size &&
		   kphf_segment_open(segment, space, page->content + entry.position,
							 next.position - entry.position, entry.first_key,
							 next.first_rank - entry.first_rank);
}
