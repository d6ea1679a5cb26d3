/*
 * What the sort phase of a monotone index hands to the leader: coded segments, in order.
 *
 * Where a partition is cut into segments depends only on its entries, and the leader alone puts
 * them into pages.  So the index is the same for any number of workers.
 */
#ifndef KPHF_INDEX_MONOTONE_SEGMENTS_H
#define KPHF_INDEX_MONOTONE_SEGMENTS_H

#include "core/monotone/segment.h"
#include "index/build/build.h"

/* On the tape, a segment's bytes follow */
typedef struct KphfSegmentRecord
{
	uint64 first_key;
	uint64 last_key;
	uint32 rows;
	uint32 distinct;
	uint32 key_bits;
	uint16 size;
	uint16 nulls;
} KphfSegmentRecord;

StaticAssertDecl(KPHF_SEGMENT_BYTES <= PG_UINT16_MAX, "a segment's size fits its record");

/* Codes a segment into the writer */
static inline KphfSegmentRecord
kphf_code_segment(KphfSegmentWriter *writer, const uint64 *keys, const uint64 *codes, uint32 count,
				  bool nulls)
{
	kphf_segment_write(writer, keys, codes, count);
	return (KphfSegmentRecord){keys[0],			 keys[count - 1], count, writer->distinct,
							   writer->key_bits, writer->size,	  nulls};
}

/* The assign phase: leaves the content of the bin pages on a tape, and makes the directory */
extern void kphf_fill_segment_pages(KphfBuild *build);

#endif
