/*
 * Reads the line pointers of heap pages directly, where the table access method's API has no call
 * for what is needed.
 */
#ifndef KPHF_INDEX_HEAP_LINE_POINTERS_H
#define KPHF_INDEX_HEAP_LINE_POINTERS_H

#include "access/relscan.h"

#include "index/storage/layout.h"

/* Looks at line pointers, and keeps the last page pinned */
typedef struct KphfPointerReader
{
	Relation heap;
	bool prunes; /* call heap_page_prune_opt on each page first */
	Buffer buffer;
} KphfPointerReader;

/* Whether the table uses the heap.  All below but kphf_pointer_seems_dead require that. */
extern bool kphf_is_heap(Relation table);

/*
 * Whether the row's line pointer is LP_DEAD, or its hint bits say that its insert was rolled back.
 * The second test is needed because an insert does not make a page due for pruning.
 */
extern bool kphf_pointer_is_dead(KphfPointerReader *reader, KphfRow row);
extern void kphf_pointer_reader_end(KphfPointerReader *reader);

/*
 * The same test without a lock, on the page that the fetch has just pinned for this row.  The
 * answer is only a hint.
 */
extern bool kphf_pointer_seems_dead(const IndexFetchTableData *fetch, KphfRow row);

/* PageGetMaxOffsetNumber of a block */
extern OffsetNumber kphf_last_offset(Relation heap, BlockNumber block);

/* Adds a row to the batch for every line pointer of a block, whether it is in use or not */
extern void kphf_list_pointers(Relation heap, BlockNumber block, KphfBatch *batch);

#endif
