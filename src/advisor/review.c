/*
 * Reviews a swap: finds its obstacles, which forbid it, and its cautions, which the owner should
 * weigh.  Both the advice and each step of the swap run this.  advice.h defines whole, part and
 * target.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/dependency.h"
#include "catalog/partition.h"
#include "catalog/pg_am.h"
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
#include "utils/typcache.h"

#include "advisor/advice.h"
#include "advisor/replacement.h"
#include "compat.h"
#include "index/common/columns.h"
#include "key/containers.h"

#define BEFORE_18 (PG_VERSION_NUM < 180000)

/* Scans that average this many rows are probably for ranges.  Fewer would warn more often. */
#define MANY_ROWS 100

static void
review_column(Relation index, int column, KphfAdvice *advice)
{
	const Oid type = kphf_column_type(index, column);
	const Oid family = index->rd_opfamily[column];
	const Oid class = kphf_class_for(index, column, KPHF_TO_HASH);
	const bool hashable = OidIsValid(
		lookup_type_cache(getBaseType(type), TYPECACHE_HASH_EXTENDED_PROC)->hash_extended_proc);
	KphfContainer container = {0};

	if (!OidIsValid(class))
		kphf_add_remark(
			&advice->obstacles,
			psprintf("no_class: Type %s has no kphf operator class for this index's equality.%s",
					 format_type_be(type),
					 hashable && get_typtype(index->rd_opcintype[column]) != TYPTYPE_PSEUDO
						 ? " kphf_add_type may add one."
						 : ""));
	else if (!kphf_has_own_equality(get_opclass_family(class), type))
		kphf_add_remark(
			&advice->obstacles,
			psprintf("other_equality: It compares type %s by another equality than the type's own.",
					 format_type_be(type)));
	else if (kphf_hashes_by_parts(get_opclass_input_type(class)))
	{
		kphf_examine_container(type, index->rd_indcollation[column], &container);
		if (container.flaw != NULL)
			kphf_add_remark(&advice->obstacles, psprintf("unhashable: %s", container.flaw));
	}
	kphf_remark_if(PG_VERSION_NUM < 160000 && index->rd_opcintype[column] == BOOLOID,
				   &advice->obstacles,
				   "no_class: PostgreSQL 15 does not use a kphf index for a boolean column.");
	kphf_remark_if(family == TEXT_PATTERN_BTREE_FAM_OID || family == BPCHAR_PATTERN_BTREE_FAM_OID,
				   &advice->cautions,
				   "It was made for LIKE with a prefix, which kphf cannot serve.");
}

/* A foreign key needs its own column's equality in the index's family, or an implicit cast */
static bool
can_compare(KphfSubject subject, AttrNumber referenced, Oid equality)
{
	Relation index = subject.index;
	int column = 0;
	Oid left;
	Oid right;

	/* The index has exactly the referenced columns, in any order */
	while (column < IndexRelationGetNumberOfKeyAttributes(index) - 1 &&
		   index->rd_index->indkey.values[column] != referenced)
		column++;

	const Oid class = kphf_class_for(index, column, subject.target);

	op_input_types(equality, &left, &right);
	return OidIsValid(class) &&
		   (op_in_opfamily(equality, get_opclass_family(class)) ||
			can_coerce_type(1, &right, &index->rd_opcintype[column], COERCION_IMPLICIT));
}

static bool
can_serve(KphfSubject subject, Oid foreign_key)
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
		if (!can_compare(subject, referenced[i], equalities[i]))
			return false;
	return true;
}

/*
 * Reviews the objects that depend on an index or a constraint.  Each is an obstacle, except a
 * foreign key that can move to the replacement of "swapped".  If swapped is NULL, none can.
 */
static void
review_dependents(Oid class, Oid object, const KphfSubject *swapped, KphfAdvice *advice)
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
			kphf_add_remark(&advice->obstacles, psprintf("dependents: It is needed by %s.", name));
		else if (swapped != NULL && can_serve(*swapped, link->objid))
			kphf_add_remark(&advice->cautions,
							psprintf("A foreign key moves to the new index: %s.", name));
		else
			kphf_add_remark(&advice->obstacles,
							psprintf("foreign_key: A foreign key needs the index: %s.", name));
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

	review_dependents(RelationRelationId, index, foreign_keys_move ? &subject : NULL, advice);
	if (OidIsValid(constraint))
		review_dependents(ConstraintRelationId, constraint, NULL, advice);
}

static void
review_order(KphfSubject whole, KphfAdvice *advice)
{
	bool has_order = false;

	if (whole.target != KPHF_TO_HASH || whole.index->rd_rel->relam != BTREE_AM_OID)
		return;
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(whole.index); i++)
		has_order |= whole.index->rd_indoption[i] != 0;
	kphf_remark_if(
		has_order, &advice->cautions,
		"It has DESC or NULLS FIRST, so it was made for an order, which kphf cannot serve.");
	kphf_remark_if(kphf_can_be_monotone(whole.index), &advice->cautions,
				   "USING kphf serves no ranges or order. kphf_monotone would, and the view "
				   "kphf_swaps offers it.");
}

/* A unique index gives the same guarantee, but not all that the constraint does */
static void
review_key_constraint(KphfSubject whole, KphfAdvice *advice)
{
	List **const cautions = &advice->cautions;

	if (!whole.index->rd_index->indisunique || !OidIsValid(get_index_constraint(advice->index)))
		return;
	if (whole.index->rd_index->indisprimary)
	{
		kphf_add_remark(cautions,
						"It is the primary key. A unique index and NOT NULL take its place, but "
						"ORMs and other tools that look for a primary key will find none.");
		kphf_add_remark(cautions,
						"Without the primary key, a query fails that has GROUP BY on the key and "
						"selects other columns, and so does REFERENCES without a column list.");
		kphf_add_remark(
			cautions,
			"A copy of the table, as made by LIKE or from a template, gets no primary key and no "
			"replica identity. If it is published, it refuses UPDATE and DELETE.");
	}
	kphf_add_remark(
		cautions,
		"Its constraint gives way to a unique index, so ON CONFLICT ON CONSTRAINT and DROP "
		"CONSTRAINT cannot name it, and ADD CONSTRAINT ... USING INDEX cannot bring it back.");
}

void
kphf_review_whole(KphfSubject whole, KphfAdvice *advice)
{
	const FormData_pg_index *const form = whole.index->rd_index;
	const bool partitioned = whole.index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX;
	const bool hashes = whole.target == KPHF_TO_HASH;
	List **const cautions = &advice->cautions;

	if (!hashes && !kphf_can_be_monotone(whole.index))
		kphf_add_remark(&advice->obstacles, "no_class: kphf_monotone cannot serve its key.");
	for (int i = 0; i < form->indnkeyatts && hashes; i++)
		review_column(whole.index, i, advice);
	review_constraints(whole, advice);
	kphf_remark_if(form->indisexclusion, &advice->obstacles,
				   "constraint: It belongs to an exclusion constraint, which cannot be added "
				   "without blocking the table.");
	kphf_remark_if(!form->indimmediate && !form->indisexclusion, &advice->obstacles,
				   "constraint: It belongs to a deferrable constraint, which needs a B-tree.");
	kphf_remark_if((partitioned || whole.index->rd_rel->relispartition) && form->indisunique,
				   &advice->obstacles,
				   "partitioned_unique: It is unique on a partitioned table. New partitions would "
				   "have no unique index.");

	kphf_remark_if(form->indnkeyatts > 1, cautions,
				   "It has several columns. kphf serves only queries that give all of them.");
	kphf_remark_if(form->indnatts > form->indnkeyatts, cautions,
				   "Its INCLUDE columns are left out, so it serves no index-only scans of them.");
	review_order(whole, advice);
	review_key_constraint(whole, advice);
	kphf_remark_if(
		BEFORE_18 && form->indisunique, cautions,
		"Before PostgreSQL 18, every INSERT ... ON CONFLICT fails on a table with a unique "
		"kphf index.");
	kphf_remark_if(
		BEFORE_18 && form->indisunique && whole.table->rd_rel->relkind == RELKIND_MATVIEW, cautions,
		"Before PostgreSQL 18, REFRESH MATERIALIZED VIEW CONCURRENTLY needs a unique B-tree.");
	kphf_remark_if(
		partitioned && !form->indisunique, cautions,
		"The partitioned index gives way to one index for each partition. New partitions will "
		"need their own.");
	kphf_remark_if(
		RecoveryInProgress(), cautions,
		"This is a standby. Its statistics show neither the writes nor the scans of the primary.");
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

/* pg_subscription_rel lists only the partitioned table, not its partitions */
bool
kphf_receives_rows(Relation table)
{
	ListCell *cell;

	if (table->rd_rel->relispartition)
		foreach (cell, get_partition_ancestors(RelationGetRelid(table)))
			if (is_subscribed(lfirst_oid(cell)))
				return true;
	return is_subscribed(RelationGetRelid(table));
}

/*
 * With publish_via_partition_root, subscribers get the partitioned table's replica identity, not
 * its partitions'.  The swap drops the partitioned index, so that identity would be lost.
 */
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
		kphf_remark_if(
			kphf_is_identity(subject) && GetPublication(lfirst_oid(cell))->pubviaroot,
			&advice->obstacles,
			"replica_identity: It is the replica identity of a table that is published with "
			"publish_via_partition_root.");
}

/*
 * A swap drops the constraint and the partitioned indexes.  Only one index is left for a comment.
 */
static void
review_comments(KphfSubject part, KphfAdvice *advice)
{
	if (list_length(kphf_comments_on(RelationGetRelid(part.index))) > 1)
		kphf_add_remark(
			&advice->obstacles,
			psprintf("comments: Index %s has another comment than its constraint or its "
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
			psprintf(
				"name_taken: A name that the swap needs is taken by %s. Rename or drop that first.",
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

/* A kept part is only detached, so whatever depends on it is unaffected */
void
kphf_review_kept_part(KphfSubject part, KphfAdvice *advice)
{
	review_comments(part, advice);
}

/*
 * Another table access method may refuse kphf in a ProcessUtility hook, as Citus's columnar does,
 * and a swap does not pass through that hook.  After the switch, only the old index is left to
 * drop.
 */
static void
review_table(KphfSubject part, KphfAdvice *advice)
{
	kphf_remark_if(part.table->rd_rel->relam != HEAP_TABLE_AM_OID && !kphf_is_given_up(part),
				   &advice->obstacles,
				   "table_method: The table has another access method than heap, which may not "
				   "support the new index.");
	kphf_remark_if(kphf_is_distributed(part.table), &advice->obstacles,
				   "distributed: Citus keeps the table in shards, which a swap would not reach. "
				   "Use CREATE INDEX and DROP INDEX on the coordinator, also for what an "
				   "unfinished swap has left.");
}

void
kphf_review_part(KphfSubject part, KphfAdvice *advice)
{
	const int64 scans = kphf_statistic(pg_stat_get_numscans, RelationGetRelid(part.index));
	const int64 returned =
		kphf_statistic(pg_stat_get_tuples_returned, RelationGetRelid(part.index));
	const int64 fetched = kphf_statistic(pg_stat_get_tuples_fetched, RelationGetRelid(part.index));
	const bool hashes = part.target == KPHF_TO_HASH;
	List **const cautions = &advice->cautions;
	ListCell *cell;

	if (RelationGetRelid(part.index) != advice->index)
		review_constraints(part, advice);

	/* A part that is swapped alone leaves the partitioned index in place */
	if (RelationGetRelid(part.index) != advice->index || !part.index->rd_rel->relispartition)
		review_comments(part, advice);
	review_table(part, advice);
	review_working_names(part, advice);
	foreach (cell, kphf_leading_column_users(part))
		kphf_add_remark(cautions, lfirst(cell));
	kphf_remark_if(BEFORE_18 && kphf_is_identity(part) && kphf_receives_rows(part.table),
				   &advice->obstacles,
				   "subscriber: A subscription finds rows by it, and before PostgreSQL 18 cannot "
				   "do so by kphf.");
	kphf_remark_if(part.index->rd_index->indisprimary &&
					   !OidIsValid(RelationGetReplicaIndex(part.table)) &&
					   kphf_receives_rows(part.table),
				   &advice->obstacles,
				   "subscriber: A subscription finds rows by this primary key, as the table has no "
				   "index for its replica identity.");
	kphf_remark_if(kphf_is_identity(part), cautions,
				   "It is the replica identity, and the new index will be. Before PostgreSQL 18, a "
				   "subscriber needs a B-tree for that.");
	kphf_remark_if(
		part.index->rd_index->indisclustered && hashes, &advice->obstacles,
		"clustered: It is the clustering index, which a kphf index cannot be. ALTER TABLE ... SET "
		"WITHOUT CLUSTER gives that up.");
	kphf_remark_if(part.index->rd_options != NULL, cautions,
				   "Its storage parameters, such as fillfactor, have no counterpart in kphf.");
	kphf_remark_if(
		kphf_is_written_to(part.table), cautions,
		"The table is still written to: rows have changed since its last ANALYZE, or so many "
		"that autovacuum has analyzed it within a day.");
	kphf_remark_if(
		hashes && scans > 0 && returned / scans >= MANY_ROWS, cautions,
		"Its scans return many rows each. They may be for ranges or order, which kphf cannot "
		"serve.");
	kphf_remark_if(
		hashes && returned > 0 && fetched < (returned + 1) / 2, cautions,
		"Most of its scans never visit the table, or do so through a bitmap. kphf has no "
		"index-only scans.");
}
