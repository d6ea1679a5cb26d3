/*
 * The statements of a swap.  Every name in them is qualified and quoted.
 *
 * psql's \gexec goes on after an error, so no statement may trust that those before
 * it have worked.  The check of the new index is in one transaction with whatever
 * gives up the old one.  A concurrent drop cannot be, so there the transaction gives
 * the old index the name that the drop asks for.  The working names end in the old
 * index's OID.  They belong to no other swap, and show how far an earlier try came.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/dependency.h"
#include "catalog/pg_constraint.h"
#include "commands/comment.h"
#include "commands/defrem.h"
#include "commands/tablespace.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "index/advice/advice.h"
#include "index/columns.h"

static char *
qualified(Oid schema, const char *name)
{
	return quote_qualified_identifier(get_namespace_name(schema), name);
}

static char *
name_of(Relation relation)
{
	return qualified(RelationGetNamespace(relation), RelationGetRelationName(relation));
}

static char *
suffix_of(Relation index, const char *role)
{
	return psprintf("_%s%u", role, RelationGetRelid(index));
}

static char *
working_name(Relation index, const char *role)
{
	const char *const name = RelationGetRelationName(index);
	const char *const suffix = suffix_of(index, role);

	return psprintf(
		"%.*s%s", pg_mbcliplen(name, (int) strlen(name), (int) (NAMEDATALEN - 1 - strlen(suffix))),
		name, suffix);
}

static void
append_column(StringInfo sql, KphfSubject part, int column)
{
	Relation index = part.index;
	const AttrNumber attribute = index->rd_index->indkey.values[column];
	const Oid collation = index->rd_indcollation[column];
	const Oid class = kphf_class_for(index, column);

	appendStringInfo(sql, "%s%s", column > 0 ? ", " : "",
					 TextDatumGetCString(DirectFunctionCall3(
						 pg_get_indexdef_ext, ObjectIdGetDatum(RelationGetRelid(index)),
						 Int32GetDatum(column + 1), BoolGetDatum(false))));
	if (OidIsValid(collation) &&
		(attribute == InvalidAttrNumber ||
		 collation != TupleDescAttr(RelationGetDescr(part.table), attribute - 1)->attcollation))
		appendStringInfo(sql, " COLLATE %s", generate_collation_name(collation));
	if (class !=
		GetDefaultOpClass(kphf_column_type(index, column), get_index_am_oid("kphf", false)))
		appendStringInfo(sql, " %s", generate_opclass_name(class));
}

static char *
where_clause(KphfSubject part)
{
	bool is_whole;
	const Datum predicate = kphf_stored_predicate(part.index, &is_whole);

	return is_whole ? ""
					: psprintf(" WHERE %s", TextDatumGetCString(DirectFunctionCall2(
												pg_get_expr, predicate,
												ObjectIdGetDatum(RelationGetRelid(part.table)))));
}

/* Also the database's own, if the session would choose another */
static char *
tablespace_clause(Relation index)
{
	const Oid tablespace = index->rd_rel->reltablespace;

	if (!OidIsValid(tablespace) &&
		!OidIsValid(GetDefaultTablespace(RELPERSISTENCE_PERMANENT, false)))
		return "";
	return psprintf(" TABLESPACE %s",
					quote_identifier(get_tablespace_name(
						OidIsValid(tablespace) ? tablespace : MyDatabaseTableSpace)));
}

/* What follows ON */
static char *
new_definition(KphfSubject part)
{
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "%s USING kphf (", name_of(part.table));
	for (int i = 0; i < part.index->rd_index->indnkeyatts; i++)
		append_column(&sql, part, i);
	appendStringInfo(&sql, ")%s%s%s",
					 part.index->rd_index->indnullsnotdistinct ? " NULLS NOT DISTINCT" : "",
					 tablespace_clause(part.index), where_clause(part));
	return sql.data;
}

static bool
is_successor(KphfSubject old, Oid candidate)
{
	Relation index = try_relation_open(candidate, AccessShareLock);

	if (index == NULL)
		return false;

	bool same = index->rd_rel->relam == get_index_am_oid("kphf", false) &&
				index->rd_index->indisvalid &&
				index->rd_index->indisunique == old.index->rd_index->indisunique;

	for (int i = 0; same && i < index->rd_index->indnkeyatts; i++)
		same = OidIsValid(kphf_class_for(index, i));
	same =
		same && strcmp(new_definition(old), new_definition((KphfSubject){old.table, index})) == 0;
	relation_close(index, AccessShareLock);
	return same;
}

/* An earlier try has done all but the concurrent drop, and its new index is still there */
static bool
is_given_up(KphfSubject subject)
{
	const char *const suffix = suffix_of(subject.index, "old");
	const char *const found = strstr(RelationGetRelationName(subject.index), suffix);
	ListCell *cell;

	if (found != NULL && strcmp(found, suffix) == 0)
		foreach (cell, RelationGetIndexList(subject.table))
			if (is_successor(subject, lfirst_oid(cell)))
				return true;
	return false;
}

static const char *
unique_word(Relation index)
{
	return index->rd_index->indisunique ? "UNIQUE " : "";
}

static char *
present_definition(KphfSubject part)
{
	Relation index = part.index;
	const char *const where = where_clause(part);
	const char *const rest = TextDatumGetCString(DirectFunctionCall1(
								 pg_get_indexdef, ObjectIdGetDatum(RelationGetRelid(index)))) +
							 strlen(psprintf("CREATE %sINDEX %s ON ", unique_word(index),
											 quote_identifier(RelationGetRelationName(index))));

	return psprintf("%.*s%s%s", (int) (strlen(rest) - strlen(where)), rest,
					tablespace_clause(index), where);
}

static const char *
comment_on(Relation index)
{
	const char *const own = GetComment(RelationGetRelid(index), RelationRelationId, 0);
	const Oid constraint = get_index_constraint(RelationGetRelid(index));

	return own != NULL || !OidIsValid(constraint) ? own
												  : GetComment(constraint, ConstraintRelationId, 0);
}

static void
add_build(KphfScript *script, KphfSubject part, const char *name, bool swap)
{
	const Oid schema = RelationGetNamespace(part.index);
	const Oid earlier = get_relname_relid(name, schema);

	/* From a try that was stopped, and perhaps not valid */
	if (OidIsValid(earlier))
		script->builds = lappend(script->builds,
								 psprintf("DROP INDEX CONCURRENTLY %s", qualified(schema, name)));
	script->builds =
		lappend(script->builds, psprintf("CREATE %sINDEX CONCURRENTLY %s ON %s",
										 unique_word(part.index), quote_identifier(name),
										 swap ? new_definition(part) : present_definition(part)));

	/* The statistics of expressions belong to the index */
	if (kphf_has_attribute(part.index, Anum_pg_index_indexprs))
		script->builds = lappend(script->builds, psprintf("ANALYZE %s", name_of(part.table)));
}

void
kphf_script_begin(KphfScript *script, Oid schema)
{
	*script = (KphfScript){schema};
	initStringInfo(&script->checks);
	initStringInfo(&script->before_drop);
	initStringInfo(&script->after_drop);
}

void
kphf_script_add_part(KphfScript *script, KphfSubject whole, KphfSubject part, bool swap)
{
	const FormData_pg_index *const form = part.index->rd_index;
	const char *const table = name_of(part.table);
	const char *const final = quote_identifier(RelationGetRelationName(part.index));
	const char *const name = working_name(part.index, "new");
	const char *const successor = qualified(RelationGetNamespace(part.index), name);
	const char *const comment =
		comment_on(part.index) != NULL ? comment_on(part.index) : comment_on(whole.index);

	script->swapped += swap;
	script->parts = lappend_oid(script->parts, RelationGetRelid(part.index));
	add_build(script, part, name, swap);
	if (swap)
		appendStringInfo(&script->checks, "PERFORM %s(%s::pg_catalog.regclass); ",
						 qualified(script->schema, "kphf_index_check"),
						 quote_literal_cstr(successor));
	else
		appendStringInfo(&script->checks,
						 "IF NOT indisvalid FROM pg_catalog.pg_index WHERE indexrelid "
						 "OPERATOR(pg_catalog.=) %s::pg_catalog.regclass::pg_catalog.oid"
						 " THEN RAISE 'a new index is not valid'; END IF; ",
						 quote_literal_cstr(successor));
	if (comment != NULL)
		appendStringInfo(&script->before_drop, "COMMENT ON INDEX %s IS %s; ", successor,
						 quote_literal_cstr(comment));
	if (form->indisreplident || (swap && kphf_is_identity(part)))
		appendStringInfo(&script->before_drop, "ALTER TABLE %s REPLICA IDENTITY USING INDEX %s; ",
						 table, quote_identifier(name));
	if (!swap && form->indisclustered)
		appendStringInfo(&script->before_drop, "ALTER TABLE %s CLUSTER ON %s; ", table,
						 quote_identifier(name));
	appendStringInfo(&script->after_drop, "ALTER INDEX %s RENAME TO %s; ", successor, final);
	if (!swap && OidIsValid(get_index_constraint(RelationGetRelid(part.index))))
		appendStringInfo(&script->after_drop, "ALTER TABLE %s ADD %s USING INDEX %s; ", table,
						 form->indisprimary ? "PRIMARY KEY" : "UNIQUE", final);
}

/* A foreign key takes the oldest index that fits, so it comes back only after the drop */
static void
move_foreign_key(KphfScript *script, Oid constraint, List **validations)
{
	HeapTuple tuple = SearchSysCache1(CONSTROID, ObjectIdGetDatum(constraint));

	if (!HeapTupleIsValid(tuple))
		return;

	const FormData_pg_constraint form = *(Form_pg_constraint) GETSTRUCT(tuple);

	ReleaseSysCache(tuple);
	if (OidIsValid(form.conparentid))
		return;

	const char *const table =
		qualified(get_rel_namespace(form.conrelid), get_rel_name(form.conrelid));
	const char *const name = quote_identifier(pstrdup(NameStr(form.conname)));
	const char *const comment = GetComment(constraint, ConstraintRelationId, 0);

	appendStringInfo(&script->before_drop, "ALTER TABLE %s DROP CONSTRAINT %s; ", table, name);
	appendStringInfo(&script->after_drop, "ALTER TABLE %s ADD CONSTRAINT %s %s%s; ", table, name,
					 TextDatumGetCString(
						 DirectFunctionCall1(pg_get_constraintdef, ObjectIdGetDatum(constraint))),
					 form.convalidated ? " NOT VALID" : "");
	if (comment != NULL)
		appendStringInfo(&script->after_drop, "COMMENT ON CONSTRAINT %s ON %s IS %s; ", name, table,
						 quote_literal_cstr(comment));
	if (form.convalidated)
		*validations =
			lappend(*validations, psprintf("ALTER TABLE %s VALIDATE CONSTRAINT %s", table, name));
}

/*
 * The drop takes the index of every partition, also of one that is added after the
 * advice.  The lock comes before those on the partitions, as it does in a query.
 */
static void
require_same_parts(KphfScript *script, KphfSubject whole)
{
	ListCell *cell;

	list_sort(script->parts, list_oid_cmp);
	appendStringInfo(
		&script->checks,
		"LOCK TABLE %s; IF ARRAY(SELECT relid::pg_catalog.oid FROM pg_catalog.pg_partition_tree(%s)"
		" WHERE isleaf ORDER BY 1) OPERATOR(pg_catalog.<>) '{",
		name_of(whole.table), quote_literal_cstr(name_of(whole.index)));
	foreach (cell, script->parts)
		appendStringInfo(&script->checks, "%s%u", cell == list_head(script->parts) ? "" : ",",
						 lfirst_oid(cell));
	appendStringInfoString(
		&script->checks,
		"}' THEN RAISE 'the partitions have changed; ask kphf_advise again'; END IF; ");
}

/* In dollar quotes that the body does not hold, so that it stays readable */
static char *
transaction(const KphfScript *script)
{
	const char *const body = psprintf("BEGIN %s%s%sEND", script->checks.data,
									  script->before_drop.data, script->after_drop.data);
	const char *quote = "$$";

	for (uint32 number = 1; strstr(body, quote) != NULL; number++)
		quote = psprintf("$swap%u$", number);
	return psprintf("DO %s %s %s", quote, body, quote);
}

List *
kphf_script_finish(KphfScript *script, KphfSubject whole)
{
	Relation index = whole.index;
	const Oid constraint = get_index_constraint(RelationGetRelid(index));
	const List *const foreign_keys = get_index_ref_constraints(RelationGetRelid(index));
	List *last = NIL;
	ListCell *cell;

	if (is_given_up(whole))
		return list_make1(psprintf("DROP INDEX CONCURRENTLY %s", name_of(index)));
	if (index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
		require_same_parts(script, whole);
	foreach (cell, foreign_keys)
		move_foreign_key(script, lfirst_oid(cell), &last);
	if (OidIsValid(constraint))
		appendStringInfo(&script->before_drop, "ALTER TABLE %s DROP CONSTRAINT %s; ",
						 name_of(whole.table), quote_identifier(get_constraint_name(constraint)));
	else if (foreign_keys != NIL || index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
		appendStringInfo(&script->before_drop, "DROP INDEX %s; ", name_of(index));
	else
	{
		const char *const name = working_name(index, "old");

		appendStringInfo(&script->before_drop, "ALTER INDEX %s RENAME TO %s; ", name_of(index),
						 quote_identifier(name));
		last = lappend(last, psprintf("DROP INDEX CONCURRENTLY %s",
									  qualified(RelationGetNamespace(index), name)));
	}
	return list_concat(lappend(script->builds, transaction(script)), last);
}
