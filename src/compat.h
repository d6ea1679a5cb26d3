/*
 * PostgreSQL 19's forms of the calls that it has changed, for the versions before it.
 */
#ifndef KPHF_COMPAT_H
#define KPHF_COMPAT_H

/* The declarations must come before the macros that take their names */
#include "access/heapam.h"
#include "access/tableam.h"
#include "commands/vacuum.h"

#if PG_VERSION_NUM < 180000
#define vacuum_delay_point(is_analyze) vacuum_delay_point()
#endif

#if PG_VERSION_NUM < 190000
#define table_beginscan_parallel(table, scan, flags) table_beginscan_parallel(table, scan)
#define table_index_fetch_begin(table, flags) table_index_fetch_begin(table)
#define heap_page_prune_opt(table, buffer, map, read_only) heap_page_prune_opt(table, buffer)
#define TupleDescFinalize(descriptor) ((void) 0)
#define GetRelationIncludedPublications GetRelationPublications
#endif

#endif
