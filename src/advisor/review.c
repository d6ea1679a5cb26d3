/*
 * What stands in the way of a swap, and what its owner should weigh.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/dependency.h"
#include "catalog/partition.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_publication.h"
#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "advisor/advice.h"
#include "advisor/replacement.h"
#include "compat.h"
#include "index/common/columns.h"
#include "key/containers.h"

#define BEFORE_18 (PG_VERSION_NUM < 180000)

/* A scan that returns so many rows is likely for a range */
#define MANY_ROWS 100

static void
remark_if(bool condition, List **remarks, const char *sentence)
{
	if (condition)
		kphf_add_remark(remarks, sentence);
}

static void
review_column(Relation index, int column, KphfAdvice *advice)
{
	const Oid type = kphf_column_type(index, column);
	const Oid family = index->rd_opfamily[column];
	const Oid class = kphf_class_for(index, column);
	const bool hashable = OidIsValid(
		lookup_type_cache(getBaseType(type), TYPECACHE_HASH_EXTENDED_PROC)->hash_extended_proc);
	KphfContainer container = {0};

	if (!OidIsValid(class))
		kphf_add_remark(
			&advice->obstacles,
			psprintf("Type %s has no kphf operator class for this index's equality.%s",
					 format_type_be(type),
					 hashable && get_typtype(index->rd_opcintype[column]) != TYPTYPE_PSEUDO
						 ? " kphf_add_type may add one."
						 : ""));
	else if (!kphf_has_own_equality(get_opclass_family(class), type))
		kphf_add_remark(&advice->obstacles,
						psprintf("It compares type %s by another equality than the type's own.",
								 format_type_be(type)));
	else if (kphf_hashes_by_parts(get_opclass_input_type(class)))
	{
		kphf_examine_container(type, index->rd_indcollation[column], &container);
		remark_if(container.flaw != NULL, &advice->obstacles, container.flaw);
	}
	remark_if(PG_VERSION_NUM < 160000 && index->rd_opcintype[column] == BOOLOID, &advice->obstacles,
			  "PostgreSQL 15 does not use a kphf index for a boolean column.");
	remark_if(family == TEXT_PATTERN_BTREE_FAM_OID || family == BPCHAR_PATTERN_BTREE_FAM_OID,
			  &advice->cautions, "It was made for LIKE with a prefix, which kphf cannot serve.");
}

/* A foreign key needs its own column's equality in the index's family, or an implicit cast */
static bool
can_compare(Relation index, AttrNumber referenced, Oid equality)
{
	int column = 0;
	Oid left;
	Oid right;

	/* The index has exactly the referenced columns, in any order */
	while (column < IndexRelationGetNumberOfKeyAttributes(index) - 1 &&
		   index->rd_index->indkey.values[column] != referenced)
		column++;

	const Oid class = kphf_class_for(index, column);

	op_input_types(equality, &left, &right);
	return OidIsValid(class) &&
		   (op_in_opfamily(equality, get_opclass_family(class)) ||
			can_coerce_type(1, &right, &index->rd_opcintype[column], COERCION_IMPLICIT));
}

static bool
can_serve(Relation index, Oid foreign_key)
{
	HeapTuple tuple = SearchSysCache1(CONSTROID, ObjectIdGetDatum(foreign_key));
	AttrNumber referencing[INDEX_MAX_KEYS];
	AttrNumber referenced[INDEX_MAX_KEYS];
	Oid equalities[INDEX_MAX_KEYS];
	int count;

	/* Dropped meanwhile */
	if (!HeapTupleIsValid(tuple))
		return true;
	DeconstructFkConstraintRow(tuple, &count, referencing, referenced, NULL, NULL, equalities, NULL,
							   NULL);
	ReleaseSysCache(tuple);

	for (int i = 0; i < count; i++)
		if (!can_compare(index, referenced[i], equalities[i]))
			return false;
	return true;
}

/*
 * Views and the like that rest on an index or its constraint, and foreign keys.
 * Those can move to a swap of the index that is given, if one is.
 */
static void
review_dependents(Oid class, Oid object, Relation swapped, KphfAdvice *advice)
{
	const List *const foreign_keys =
		class == RelationRelationId ? kphf_foreign_keys_on(object) : NIL;
	Relation catalog = table_open(DependRelationId, AccessShareLock);
	ScanKeyData keys[2];

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(class));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(object));

	SysScanDesc scan =
		systable_beginscan(catalog, DependReferenceIndexId, true, NULL, lengthof(keys), keys);

	for (HeapTuple tuple; (tuple = systable_getnext(scan)) != NULL;)
	{
		const FormData_pg_depend *const link = (Form_pg_depend) GETSTRUCT(tuple);
		const char *const name =
			link->deptype != DEPENDENCY_NORMAL
				? NULL
				: getObjectDescription(&(ObjectAddress){link->classid, link->objid, link->objsubid},
									   true);

		if (name == NULL)
			continue;
		if (link->classid != ConstraintRelationId || !list_member_oid(foreign_keys, link->objid))
			kphf_add_remark(&advice->obstacles, psprintf("It is needed by %s.", name));
		else if (swapped != NULL && can_serve(swapped, link->objid))
			kphf_add_remark(&advice->cautions,
							psprintf("A foreign key moves to the new index: %s.", name));
		else
			kphf_add_remark(&advice->obstacles,
							psprintf("A foreign key needs the index: %s.", name));
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
}

static void
review_constraints(KphfSubject subject, KphfAdvice *advice)
{
	const Oid index = RelationGetRelid(subject.index);
	const Oid constraint = get_index_constraint(index);
	const bool foreign_keys_move =
		!BEFORE_18 && subject.index->rd_rel->relkind == RELKIND_INDEX && index == advice->index;

	review_dependents(RelationRelationId, index, foreign_keys_move ? subject.index : NULL, advice);
	if (OidIsValid(constraint))
		review_dependents(ConstraintRelationId, constraint, NULL, advice);
}

void
kphf_review_whole(KphfSubject whole, KphfAdvice *advice)
{
	const FormData_pg_index *const form = whole.index->rd_index;
	const bool partitioned = whole.index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX;
	List **const cautions = &advice->cautions;

	for (int i = 0; i < form->indnkeyatts; i++)
		review_column(whole.index, i, advice);
	review_constraints(whole, advice);
	remark_if(
		form->indisexclusion, &advice->obstacles,
		"It belongs to an exclusion constraint, which cannot be added without blocking the table.");
	remark_if(!form->indimmediate && !form->indisexclusion, &advice->obstacles,
			  "It belongs to a deferrable constraint, which needs a B-tree.");
	remark_if(partitioned && form->indisunique, &advice->obstacles,
			  "It is unique on a partitioned table. New partitions would have no unique index.");

	remark_if(form->indnkeyatts > 1, cautions,
			  "It has several columns. kphf serves only queries that give all of them.");
	remark_if(form->indnatts > form->indnkeyatts, cautions,
			  "Its INCLUDE columns are left out, as kphf has no index-only scans.");
	remark_if(form->indisprimary, cautions,
			  "It is the primary key. A unique index and NOT NULL take its place, but tools that "
			  "look for a primary key will find none.");
	remark_if(
		!form->indisprimary && form->indisunique && OidIsValid(get_index_constraint(advice->index)),
		cautions,
		"Its constraint gives way to a unique index, so ON CONFLICT ON CONSTRAINT cannot name it.");
	remark_if(BEFORE_18 && form->indisunique, cautions,
			  "Before PostgreSQL 18, every INSERT ... ON CONFLICT fails on a table with a unique "
			  "kphf index.");
	remark_if(
		BEFORE_18 && form->indisunique && whole.table->rd_rel->relkind == RELKIND_MATVIEW, cautions,
		"Before PostgreSQL 18, REFRESH MATERIALIZED VIEW CONCURRENTLY needs a unique B-tree.");
	remark_if(
		partitioned && !form->indisunique, cautions,
		"The partitioned index gives way to one index for each partition. New partitions will "
		"need their own.");
	remark_if(
		RecoveryInProgress(), cautions,
		"This is a standby. Its statistics show neither the writes nor the scans of the primary.");
}

static int64
statistic(PGFunction function, Relation relation)
{
	return DatumGetInt64(
		DirectFunctionCall1(function, ObjectIdGetDatum(RelationGetRelid(relation))));
}

/* 0 if there was none */
static TimestampTz
time_of(PGFunction function, Relation table)
{
	LOCAL_FCINFO(call, 1);

	InitFunctionCallInfoData(*call, NULL, 1, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){ObjectIdGetDatum(RelationGetRelid(table)), false};

	const Datum time = function(call);

	return call->isnull ? 0 : DatumGetTimestampTz(time);
}

/*
 * Autovacuum clears the count of changes, but only because there were many.  An
 * ANALYZE by hand is a fresh start.
 */
bool
kphf_is_written_to(Relation table)
{
	return statistic(pg_stat_get_mod_since_analyze, table) > 0 ||
		   time_of(pg_stat_get_last_autoanalyze_time, table) >
			   Max(time_of(pg_stat_get_last_analyze_time, table),
				   GetCurrentTimestamp() - USECS_PER_DAY);
}

static bool
is_subscribed(Oid table)
{
	CatCList *const subscriptions =
		SearchSysCacheList1(SUBSCRIPTIONRELMAP, ObjectIdGetDatum(table));
	const bool found = subscriptions->n_members > 0;

	ReleaseCatCacheList(subscriptions);
	return found;
}

/* A subscription to a partitioned table names only that */
static bool
receives_rows(Relation table)
{
	ListCell *cell;

	if (table->rd_rel->relispartition)
		foreach (cell, get_partition_ancestors(RelationGetRelid(table)))
			if (is_subscribed(lfirst_oid(cell)))
				return true;
	return is_subscribed(RelationGetRelid(table));
}

/* Subscribers are then told of the partitioned table's identity, not of its partitions' */
void
kphf_review_partitioned(KphfSubject subject, KphfAdvice *advice)
{
	List *const publications =
		list_concat(list_concat(GetRelationIncludedPublications(RelationGetRelid(subject.table)),
								GetSchemaPublications(RelationGetNamespace(subject.table))),
					GetAllTablesPublications());
	ListCell *cell;

	review_constraints(subject, advice);
	foreach (cell, publications)
		remark_if(kphf_is_identity(subject) && GetPublication(lfirst_oid(cell))->pubviaroot,
				  &advice->obstacles,
				  "It is the replica identity of a table that is published with "
				  "publish_via_partition_root.");
}

/* The constraint and the partitioned indexes go, and the one index that stays gets their comment */
static void
review_comments(KphfSubject part, KphfAdvice *advice)
{
	if (list_length(kphf_comments_on(RelationGetRelid(part.index))) > 1)
		kphf_add_remark(&advice->obstacles,
						psprintf("Index %s has another comment than its constraint or its "
								 "partitioned index, and only one could be kept.",
								 quote_identifier(RelationGetRelationName(part.index))));
}

static void
report_taken_name(Oid holder, KphfAdvice *advice)
{
	const char *const description =
		getObjectDescription(&(ObjectAddress){RelationRelationId, holder}, true);

	if (description != NULL)
		kphf_add_remark(
			&advice->obstacles,
			psprintf("A name that the swap needs is taken by %s. Rename or drop that first.",
					 description));
}

static void
review_working_names(KphfSubject part, KphfAdvice *advice)
{
	if (kphf_is_given_up(part))
		return;

	const KphfReplacement replacement = kphf_find_replacement(part);
	const Oid holder = get_relname_relid(kphf_working_name(part.index, KPHF_NAME_OF_OLD),
										 RelationGetNamespace(part.index));

	if (replacement.state == KPHF_NAME_TAKEN)
		report_taken_name(replacement.index, advice);
	if (OidIsValid(holder) && !kphf_needs_exclusive_lock(advice->index))
		report_taken_name(holder, advice);
}

/* It stays the same index, with whatever depends on it */
void
kphf_review_kept_part(KphfSubject part, KphfAdvice *advice)
{
	review_comments(part, advice);
}

void
kphf_review_part(KphfSubject part, KphfAdvice *advice)
{
	const int64 scans = statistic(pg_stat_get_numscans, part.index);
	const int64 returned = statistic(pg_stat_get_tuples_returned, part.index);
	const int64 fetched = statistic(pg_stat_get_tuples_fetched, part.index);
	List **const cautions = &advice->cautions;

	if (RelationGetRelid(part.index) != advice->index)
		review_constraints(part, advice);
	review_comments(part, advice);
	review_working_names(part, advice);
	remark_if(BEFORE_18 && kphf_is_identity(part) && receives_rows(part.table), &advice->obstacles,
			  "A subscription finds rows by it, and before PostgreSQL 18 cannot do so by kphf.");
	remark_if(part.index->rd_index->indisprimary &&
				  !OidIsValid(RelationGetReplicaIndex(part.table)) && receives_rows(part.table),
			  &advice->obstacles,
			  "A subscription finds rows by this primary key, as the table has no index for its "
			  "replica identity.");
	remark_if(kphf_is_identity(part), cautions,
			  "It is the replica identity, and the new index will be. Before PostgreSQL 18, a "
			  "subscriber needs a B-tree for that.");
	remark_if(part.index->rd_index->indisclustered, &advice->obstacles,
			  "It is the clustering index, which a kphf index cannot be. ALTER TABLE ... SET "
			  "WITHOUT CLUSTER gives that up.");
	remark_if(part.index->rd_options != NULL, cautions,
			  "Its storage parameters, such as fillfactor, have no counterpart in kphf.");
	remark_if(kphf_is_written_to(part.table), cautions,
			  "The table is still written to: rows have changed since its last ANALYZE, or so many "
			  "that autovacuum has analyzed it within a day.");
	remark_if(scans > 0 && returned / scans >= MANY_ROWS, cautions,
			  "Its scans return many rows each. They may be for ranges or order, which kphf cannot "
			  "serve.");
	remark_if(returned > 0 && fetched < (returned + 1) / 2, cautions,
			  "Most of its scans never visit the table, or do so through a bitmap. kphf has no "
			  "index-only scans.");
}
