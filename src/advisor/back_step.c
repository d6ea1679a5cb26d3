/*
 * kphf_swap_back: brings a B-tree or hash index back, from any stage of its swap (advice.h).
 *
 * It takes the index's old definition, such as
 *
 *   CREATE INDEX orders_at ON public.orders USING btree (at DESC) INCLUDE (total)
 *
 * and finds the index by that name, since OIDs do not survive a rebuild or a restore.  The text
 * supplies the access method, operator classes, order, INCLUDE columns and options.  Its
 * expressions are only compared with the present index's deparsed ones.  The expressions that are
 * built come from the catalogs, as in a swap.
 *
 * The work is done in rounds.  Each looks at the catalogs, takes one step and commits, so the
 * procedure can be interrupted and run again.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/namespace.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "advisor/replacement.h"
#include "advisor/statements.h"
#include "advisor/step.h"
#include "index/common/access_method.h"
#include "index/inspect/rights.h"

PG_FUNCTION_INFO_V1(kphf_swap_back);

typedef struct WayBack
{
	const char *definition;
	bool attach; /* to the partitioned index that it was a part of */

	Oid built; /* the B-tree or hash index that this call has built */

	/*
	 * The index that the next round is to switch or attach.  Those steps use kphf_try_until_locked,
	 * which must start with no locks held, so they cannot run in the round that finds them due.
	 */
	Oid to_switch;
	Oid to_attach;
} WayBack;

static IndexStmt *
parse_present(Relation index)
{
	return kphf_parse_definition(kphf_present_definition(index, RelationGetRelationName(index)));
}

static bool
have_same_keys(const IndexStmt *a, const IndexStmt *b)
{
	bool same = a->unique == b->unique && a->nulls_not_distinct == b->nulls_not_distinct &&
				equal(a->whereClause, b->whereClause) &&
				list_length(a->indexParams) == list_length(b->indexParams);

	for (int i = 0; same && i < list_length(a->indexParams); i++)
	{
		const IndexElem *const left = list_nth(a->indexParams, i);
		const IndexElem *const right = list_nth(b->indexParams, i);

		same = equal(left->expr, right->expr) && equal(left->collation, right->collation) &&
			   (left->expr != NULL || strcmp(left->name, right->name) == 0);
	}
	return same;
}

/* Whether two definitions are the same apart from their names, tables and options */
static bool
are_alike(const IndexStmt *a, const IndexStmt *b)
{
	return have_same_keys(a, b) && strcmp(a->accessMethod, b->accessMethod) == 0 &&
		   equal(a->indexParams, b->indexParams) &&
		   equal(a->indexIncludingParams, b->indexIncludingParams);
}

static void
refuse(KphfSubject subject, const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("cannot bring back index \"%s\"", RelationGetRelationName(subject.index)),
			errdetail_internal("%s", detail));
}

/*
 * Locks the index that has the original's name, and checks that it matches.  The target is
 * KPHF_TO_ORIGINAL if it is a kphf or kphf_monotone index, which is still to be swapped back.
 */
static KphfSubject
lock_by_name(const IndexStmt *original)
{
	const Oid index = get_relname_relid(
		original->idxname, LookupExplicitNamespace(original->relation->schemaname, false));

	if (!OidIsValid(index))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("index \"%s\" does not exist", original->idxname));

	const KphfSubject subject = kphf_lock_old(
		index,
		kphf_method_by_oid(kphf_access_method_of(index)) != NULL ? KPHF_TO_ORIGINAL : KPHF_TO_HASH);
	const IndexStmt *const present = parse_present(subject.index);

	if (subject.index->rd_rel->relkind != RELKIND_INDEX ||
		(subject.target == KPHF_TO_ORIGINAL &&
		 (subject.index->rd_rel->relispartition || subject.index->rd_index->indisexclusion)))
		refuse(subject, "No swap has made it.");
	kphf_refuse_distributed(subject);
	if (strcmp(present->relation->relname, original->relation->relname) != 0 ||
		!(subject.target == KPHF_TO_ORIGINAL ? have_same_keys(present, original)
											 : are_alike(present, original)))
		refuse(subject, psprintf("The index of that name is now %s.",
								 kphf_present_definition(subject.index, original->idxname)));
	return subject;
}

/* The old index that a switch has replaced by this one, if it has not been dropped yet */
static Oid
find_predecessor(KphfSubject subject)
{
	Oid found = InvalidOid;
	ListCell *cell;

	foreach (cell, RelationGetIndexList(subject.table))
	{
		KphfSubject other;

		if (!kphf_is_working_name(get_rel_name(lfirst_oid(cell)),
								  RelationGetRelationName(subject.index), KPHF_NAME_OF_OLD) ||
			!kphf_open_subject(lfirst_oid(cell), &other))
			continue;
		if (kphf_successor_of(other) == RelationGetRelid(subject.index))
			found = lfirst_oid(cell);
		kphf_close_subject(other);
	}
	return found;
}

/*
 * Marks a partitioned index valid once every partition has a valid part, and then its parents
 * likewise.  A dump restores it as invalid if it lacked some parts.  This follows
 * validatePartitionedIndex, but counts the partitions without the relcache; see advice.h.
 */
static void
validate_upwards(KphfAttempt *attempt, Oid whole)
{
	while (OidIsValid(whole) && kphf_is_owner_of(whole))
	{
		const Oid table = IndexGetRelation(whole, false);
		int valid_parts = 0;
		ListCell *cell;

		kphf_lock_or_give_way(attempt, table, ShareUpdateExclusiveLock);
		kphf_lock_or_give_way(attempt, whole, ShareUpdateExclusiveLock);
		if (get_index_isvalid(whole))
			return;
		foreach (cell, find_inheritance_children(whole, NoLock))
			valid_parts += get_index_isvalid(lfirst_oid(cell));
		if (valid_parts != list_length(find_inheritance_children(table, NoLock)))
			return;
		index_set_state_flags(whole, INDEX_CREATE_SET_VALID);
		CommandCounterIncrement();
		whole = get_rel_relispartition(whole) ? get_partition_parent(whole, true) : InvalidOid;
	}
}

/*
 * Attaches the index to a matching partitioned index of the parent table, if one is left.  ALTER
 * INDEX ... ATTACH PARTITION would compare the two through BuildIndexInfo, and so run the owner's
 * functions as the caller.
 */
static void
attach(KphfAttempt *attempt, void *state)
{
	const Oid index = *(const Oid *) state;
	const Oid table = kphf_table_to_lock(index);

	if (!get_rel_relispartition(table))
		return;

	const Oid parent_table = get_partition_parent(table, false);

	if (!kphf_is_owner_of(parent_table))
		kphf_deny_table(parent_table);
	kphf_lock_or_give_way(attempt, parent_table, ShareUpdateExclusiveLock);
	kphf_lock_or_give_way(attempt, table, ShareUpdateExclusiveLock);
	kphf_lock_or_give_way(attempt, index, AccessExclusiveLock);

	const KphfSubject part = kphf_open_old(index, KPHF_TO_HASH);
	Relation parent = table_open(parent_table, NoLock);
	const bool is_its_partition =
		part.table->rd_rel->relispartition && get_partition_parent(table, false) == parent_table;
	Oid whole = InvalidOid;
	ListCell *cell;

	foreach (cell, is_its_partition && !part.index->rd_rel->relispartition &&
						   !part.index->rd_index->indisunique
					   ? RelationGetIndexList(parent)
					   : NIL)
	{
		kphf_lock_or_give_way(attempt, lfirst_oid(cell), ShareUpdateExclusiveLock);

		Relation candidate = index_open(lfirst_oid(cell), NoLock);

		if (!OidIsValid(whole) && !OidIsValid(index_get_partition(part.table, lfirst_oid(cell))) &&
			are_alike(parse_present(candidate), parse_present(part.index)))
			whole = lfirst_oid(cell);
		index_close(candidate, NoLock);
	}
	table_close(parent, NoLock);
	kphf_close_subject(part);
	if (OidIsValid(whole))
		kphf_set_parent(index, whole);
	validate_upwards(attempt, whole);
}

/* Builds or drops an index, or finds what the next round is to do.  True if nothing is left. */
static bool
take_step(WayBack *way)
{
	const IndexStmt *const original = kphf_parse_definition(way->definition);
	const KphfSubject subject = lock_by_name(original);
	const Oid table = RelationGetRelid(subject.table);
	const Oid index = RelationGetRelid(subject.index);
	const Oid predecessor = find_predecessor(subject);
	const KphfReplacement replacement = kphf_find_replacement(subject);
	const bool is_back = subject.target != KPHF_TO_ORIGINAL;
	IndexStmt *const command = is_back ? NULL : kphf_replacement_command(subject, original);

	if (!is_back && replacement.state == KPHF_NAME_TAKEN)
		refuse(subject, psprintf("The name %s is taken. Rename or drop that first.",
								 get_rel_name(replacement.index)));
	kphf_close_subject(subject);
	if (OidIsValid(predecessor))
		kphf_drop_given_up(predecessor, index);
	else if (!is_back && replacement.state == KPHF_READY && replacement.index == way->built)
		way->to_switch = index;
	else if (replacement.state == KPHF_READY || replacement.state == KPHF_STALE)
		kphf_drop_concurrently(replacement.index);
	else if (!is_back)
	{
		/* The index built earlier was not recognized.  Going on would build and drop forever. */
		if (OidIsValid(way->built))
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("cannot bring back index \"%s\"", original->idxname),
					errdetail("The definition gives another index than the one that is there."));
		way->built = kphf_build_concurrently(table, command);
	}
	else if (way->attach && !get_rel_relispartition(index))
		way->to_attach = index;
	else
		return true;
	return false;
}

static bool
go_back(void *state)
{
	WayBack *const way = state;

	if (OidIsValid(way->to_attach))
	{
		kphf_try_until_locked(attach, &way->to_attach, true);
		return true;
	}
	if (!OidIsValid(way->to_switch))
		return take_step(way);
	kphf_switch_back(way->to_switch, way->built);
	way->to_switch = InvalidOid;
	return false;
}

Datum
kphf_swap_back(PG_FUNCTION_ARGS)
{
	kphf_begin_command(fcinfo, "kphf_swap_back");

	WayBack way = {TextDatumGetCString(PG_GETARG_DATUM(0)), PG_GETARG_BOOL(1)};
	const char *const method = kphf_parse_definition(way.definition)->accessMethod;

	if (strcmp(method, "btree") != 0 && strcmp(method, "hash") != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("only a B-tree or hash index can be brought back"));
	kphf_run_concurrently(fcinfo, "kphf_swap_back", go_back, &way);
	PG_RETURN_VOID();
}
