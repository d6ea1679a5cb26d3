/*
 * Recognizes the tables that Citus keeps in shards, and those shards.
 *
 * Citus passes a change of an index on to the shards from its ProcessUtility hook.  The steps of a
 * swap call DefineIndex and performDeletion themselves, so on such a table they would change only
 * the coordinator's empty index.  On a shard, they would leave an index that Citus does not know.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_namespace.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "advisor/advice.h"

/* The columns pg_dist_partition.logicalrelid and pg_dist_shard.shardid */
#define TABLE_COLUMN 1
#define SHARD_COLUMN 2

/* Whether one of Citus's catalogs exists, and has a row with the value in that column */
static bool
is_listed(const char *catalog_name, const char *index_name, AttrNumber column, RegProcedure equal,
		  Datum value)
{
	const Oid catalog = get_relname_relid(catalog_name, PG_CATALOG_NAMESPACE);
	Relation rows = OidIsValid(catalog) ? try_table_open(catalog, AccessShareLock) : NULL;
	ScanKeyData key;

	if (rows == NULL)
		return false;
	ScanKeyInit(&key, column, BTEqualStrategyNumber, equal, value);

	const Oid index = get_relname_relid(index_name, PG_CATALOG_NAMESPACE);
	SysScanDesc scan = systable_beginscan(rows, index, OidIsValid(index), NULL, 1, &key);
	const bool found = systable_getnext(scan) != NULL;

	systable_endscan(scan);
	table_close(rows, AccessShareLock);
	return found;
}

/* A shard is known by the id that ends its name, as in orders_102008; see RelationIsAKnownShard */
static bool
is_shard(Relation table)
{
	const char *const separator = strrchr(RelationGetRelationName(table), '_');
	char *end = NULL;
	const int64 id = separator != NULL ? strtoi64(separator + 1, &end, 10) : 0;

	return id > 0 && *end == '\0' &&
		   is_listed("pg_dist_shard", "pg_dist_shard_shardid_index", SHARD_COLUMN, F_INT8EQ,
					 Int64GetDatum(id));
}

bool
kphf_is_distributed(Relation table)
{
	return is_listed("pg_dist_partition", "pg_dist_partition_logical_relid_index", TABLE_COLUMN,
					 F_OIDEQ, ObjectIdGetDatum(RelationGetRelid(table))) ||
		   is_shard(table);
}

void
kphf_refuse_distributed(KphfSubject subject)
{
	if (kphf_is_distributed(subject.table))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot swap index \"%s\"", RelationGetRelationName(subject.index)),
				errdetail("Citus keeps its table in shards."),
				errhint("Use CREATE INDEX and DROP INDEX on the coordinator."));
}
