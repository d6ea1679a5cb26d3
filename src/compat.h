/*
 * Hides the differences between PostgreSQL's versions.  The code calls functions as PostgreSQL 19
 * declares them, and these macros adapt the calls for older versions.
 */
#ifndef KPHF_COMPAT_H
#define KPHF_COMPAT_H

/* The declarations must come before the macros that take their names */
#include "access/genam.h"
#include "access/heapam.h"
#include "access/relscan.h"
#include "access/tableam.h"
#include "commands/vacuum.h"

/* The parameters of amestimateparallelscan */
#if PG_VERSION_NUM < 170000
#define KPHF_ESTIMATE_PARALLEL_ARGUMENTS void
#elif PG_VERSION_NUM < 180000
#define KPHF_ESTIMATE_PARALLEL_ARGUMENTS int key_count, int order_count
#else
#define KPHF_ESTIMATE_PARALLEL_ARGUMENTS Relation index, int key_count, int order_count
#endif

#if PG_VERSION_NUM < 180000
#define vacuum_delay_point(is_analyze) vacuum_delay_point()
#define ps_offset_am ps_offset
#endif

/* The access method's part of a parallel scan's shared memory */
static inline void *
kphf_shared_scan(IndexScanDesc scan)
{
	return (char *) scan->parallel_scan + scan->parallel_scan->ps_offset_am;
}

#if PG_VERSION_NUM < 190000
#define table_beginscan_parallel(table, scan, flags) table_beginscan_parallel(table, scan)
#define table_index_fetch_begin(table, flags) table_index_fetch_begin(table)
#define heap_page_prune_opt(table, buffer, map, read_only) heap_page_prune_opt(table, buffer)
#define TupleDescFinalize(descriptor) ((void) 0)
#define GetRelationIncludedPublications GetRelationPublications
#define KphfCacheId int
#else
#define KphfCacheId SysCacheIdentifier
#endif

#endif
