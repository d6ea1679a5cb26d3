/*
 * Reads the keys of the overflow tree between two bounds, from either end.
 */
#ifndef KPHF_INDEX_OVERFLOW_SPAN_H
#define KPHF_INDEX_OVERFLOW_SPAN_H

#include "index/overflow/tree_page.h"

typedef struct KphfSpan
{
	KphfPair low; /* both bounds are included */
	KphfPair high;
	uint32 count;
	KphfPair keys[KPHF_KEYS_PER_LEAF]; /* ascending */
} KphfSpan;

/*
 * Reads about the given number of keys at one end of the span, from one leaf, and narrows the span
 * to the part that it has read in full.  Returns the leaf, still locked.
 */
extern Buffer kphf_overflow_read_span(const KphfRowReader *reader, KphfSpan *span, bool backward,
									  uint32 wanted);

#endif
