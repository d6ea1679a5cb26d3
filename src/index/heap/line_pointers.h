/*
 * The little that kphf reads from the pages of a heap table itself.
 */
#ifndef KPHF_INDEX_HEAP_LINE_POINTERS_H
#define KPHF_INDEX_HEAP_LINE_POINTERS_H

#include "access/relscan.h"

#include "index/storage/layout.h"

/* Looks at line pointers, and keeps the last page pinned */
typedef struct KphfPointerReader
{
	Relation heap;
	bool prunes; /* each page first, if that is due and possible */
	Buffer buffer;
} KphfPointerReader;

/* The other functions need this */
extern bool kphf_is_heap(Relation table);

/*
 * Whether pruning has removed the row, so that only its line pointer awaits VACUUM, or a hint says
 * that its insert was rolled back.  An insert does not make a page due for pruning.
 */
extern bool kphf_pointer_is_dead(KphfPointerReader *reader, KphfRow row);
extern void kphf_pointer_reader_end(KphfPointerReader *reader);

/* The same as a cheap hint, for the row that was just fetched */
extern bool kphf_pointer_seems_dead(const IndexFetchTableData *fetch, KphfRow row);

extern OffsetNumber kphf_last_offset(Relation heap, BlockNumber block);

/* Adds every line pointer of a block */
extern void kphf_list_pointers(Relation heap, BlockNumber block, KphfBatch *batch);

#endif
