/*
 * Reads the keys of the overflow tree between two bounds, from either end, for the ordered scans of
 * kphf_monotone.  overflow.h says what a key is.
 */
#ifndef KPHF_INDEX_OVERFLOW_SPAN_H
#define KPHF_INDEX_OVERFLOW_SPAN_H

#include "index/overflow/tree_page.h"

/* The caller sets the bounds, and a read fills in the keys */
typedef struct KphfSpan
{
	KphfPair low; /* both bounds are included */
	KphfPair high;
	uint32 count;
	KphfPair keys[KPHF_KEYS_PER_LEAF]; /* ascending */
} KphfSpan;

/*
 * Reads about the wanted number of keys from one leaf: the lowest of the span, or if backward the
 * highest.  Then moves the span's other bound inward, so that every live key within the bounds has
 * been read.  Returns the leaf, still share-locked.
 */
extern Buffer kphf_overflow_read_span(const KphfRowReader *reader, KphfSpan *span, bool backward,
									  uint32 wanted);

#endif
