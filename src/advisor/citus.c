/*
 * Recognizes the tables that Citus keeps in shards.
 *
 * Citus passes a change of an index on to the shards from its ProcessUtility hook.  The steps of a
 * swap call DefineIndex and performDeletion themselves, so on such a table they would change only
 * the coordinator's empty index.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_namespace.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "advisor/advice.h"

/* The column logicalrelid of pg_dist_partition, which has a row for each table that Citus manages
 */
#define TABLE_COLUMN 1

bool
kphf_is_distributed(Relation table)
{
	const Oid catalog = get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE);
	Relation tables = OidIsValid(catalog) ? try_table_open(catalog, AccessShareLock) : NULL;
	ScanKeyData key;

	if (tables == NULL)
		return false;
	ScanKeyInit(&key, TABLE_COLUMN, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationGetRelid(table)));

	const Oid index =
		get_relname_relid("pg_dist_partition_logical_relid_index", PG_CATALOG_NAMESPACE);
	SysScanDesc scan = systable_beginscan(tables, index, OidIsValid(index), NULL, 1, &key);
	const bool found = systable_getnext(scan) != NULL;

	systable_endscan(scan);
	table_close(tables, AccessShareLock);
	return found;
}
