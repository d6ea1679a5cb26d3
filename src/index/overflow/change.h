/*
 * One atomic change to the overflow tree, with the pages that it takes from or gives to the free
 * list.  A change is one generic WAL record.  monotone/marks.c gets its new pages this way too.
 *
 * generic_redo locks pages in the order in which they were registered.  To avoid a deadlock on a
 * standby, they must be added in the order in which every backend locks them: parent, children from
 * left to right, metapage, new pages.
 */
#ifndef KPHF_INDEX_OVERFLOW_CHANGE_H
#define KPHF_INDEX_OVERFLOW_CHANGE_H

#include "access/generic_xlog.h"

#include "index/overflow/tree_page.h"

typedef struct KphfChange
{
	Relation index;
	GenericXLogState *record;
	KphfMeta *meta; /* the copy to edit; NULL until a page is taken or freed */
	uint32 count;
	Buffer buffers[MAX_GENERIC_XLOG_PAGES];
} KphfChange;

extern KphfChange kphf_change_begin(Relation index);

/* Takes over an exclusively locked buffer, and returns the copy to edit */
extern Page kphf_change_page(KphfChange *change, Buffer buffer);

/* Takes a page from the free list or the end of the file, and returns its empty copy to edit */
extern Page kphf_change_new_page(KphfChange *change, KphfPageKind kind, BlockNumber *block);

/* Takes a new page in the same way, fills it with the items, and returns its block */
extern BlockNumber kphf_change_new_node(KphfChange *change, uint32 level, const KphfItem *items,
										uint32 count);

/* Takes over an exclusively locked buffer, and puts it on the free list */
extern void kphf_change_free_node(KphfChange *change, Buffer buffer);

/* Logs the change and releases all its buffers */
extern void kphf_change_finish(KphfChange *change);

#endif
