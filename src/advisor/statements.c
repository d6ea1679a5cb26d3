/*
 * Prints the statements of a swap (advice.h), each on one line:
 *
 *   CALL public.kphf_swap_build('16401'::pg_catalog.oid,
 *       'CREATE UNIQUE INDEX ON public.orders USING kphf (id) WHERE (total > 0)'::pg_catalog.text)
 *   CALL public.kphf_swap_switch('16401'::pg_catalog.oid, 'CREATE ...'::pg_catalog.text)
 *   CALL public.kphf_swap_drop('16401'::pg_catalog.oid, 'CREATE ...'::pg_catalog.text)
 *   CALL public.kphf_swap_try('{16401}'::pg_catalog.oid[])
 *   CALL public.kphf_swap_back(
 *       'CREATE INDEX orders_at ON public.orders USING btree (at)'::pg_catalog.text, false)
 *
 * Plain DDL would be parsed again later, perhaps by a superuser.  By then its names may mean other
 * objects, and parsing a constant runs the checks of its domain.  So the old index is given by OID,
 * and the replacement's definition is never parsed.  It tells the reader what will be built, and
 * the procedure refuses to run if the index would now give a different one.
 *
 * Every argument has exactly its parameter's type, so that no other role's procedure in the same
 * schema can be a better match (func_get_detail).
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "lib/stringinfo.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "advisor/statements.h"
#include "index/common/columns.h"

/* What ruleutils.c and the output functions of constants depend on */
static const struct
{
	const char *name;
	const char *value;
} pinned_settings[] = {
	{"search_path", "pg_catalog, pg_temp"},
	{"quote_all_identifiers", "off"},
	{"standard_conforming_strings", "on"},
	{"DateStyle", "ISO"},
	{"IntervalStyle", "postgres"},
	{"TimeZone", "GMT"},
	{"extra_float_digits", "3"},
	{"bytea_output", "hex"},
	{"lc_monetary", "C"},
};

/* The procedure must belong to the extension: before the update, any role could take its name */
const char *
kphf_procedure_schema(Oid function)
{
	const Oid schema = get_func_namespace(function);
	const Oid types[] = {OIDOID, TEXTOID};
	const Oid procedure = GetSysCacheOid3(
		PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum("kphf_swap_build"),
		PointerGetDatum(buildoidvector(types, lengthof(types))), ObjectIdGetDatum(schema));

	if (!OidIsValid(procedure) || getExtensionOfObject(ProcedureRelationId, procedure) !=
									  getExtensionOfObject(ProcedureRelationId, function))
		return NULL;
	return quote_identifier(get_namespace_name(schema));
}

static void
append_column(StringInfo sql, KphfSubject subject, int column)
{
	Relation index = subject.index;
	const AttrNumber attribute = index->rd_index->indkey.values[column];
	const Oid collation = index->rd_indcollation[column];
	const Oid class = kphf_class_for(index, column, subject.target);
	const int16 order = subject.target == KPHF_TO_MONOTONE ? index->rd_indoption[column] : 0;

	appendStringInfo(sql, "%s%s", column > 0 ? ", " : "",
					 TextDatumGetCString(DirectFunctionCall3(
						 pg_get_indexdef_ext, ObjectIdGetDatum(RelationGetRelid(index)),
						 Int32GetDatum(column + 1), BoolGetDatum(false))));
	if (OidIsValid(collation) &&
		(attribute == InvalidAttrNumber ||
		 collation != TupleDescAttr(RelationGetDescr(subject.table), attribute - 1)->attcollation))
		appendStringInfo(sql, " COLLATE %s", generate_collation_name(collation));
	if (class !=
		GetDefaultOpClass(kphf_column_type(index, column), kphf_target_method(subject.target)))
		appendStringInfo(sql, " %s", generate_opclass_name(class));
	if (order & INDOPTION_DESC)
		appendStringInfoString(sql, order & INDOPTION_NULLS_FIRST ? " DESC" : " DESC NULLS LAST");
	else if (order & INDOPTION_NULLS_FIRST)
		appendStringInfoString(sql, " NULLS FIRST");
}

/* Returns the level to give to AtEOXact_GUC */
static int
pin_settings(void)
{
	const int level = NewGUCNestLevel();

	for (size_t i = 0; i < lengthof(pinned_settings); i++)
		(void) set_config_option(pinned_settings[i].name, pinned_settings[i].value, PGC_USERSET,
								 PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	return level;
}

char *
kphf_present_definition(Relation index, const char *name)
{
	const char *const start =
		index->rd_index->indisunique ? "CREATE UNIQUE INDEX " : "CREATE INDEX ";
	const int level = pin_settings();
	const char *const definition = TextDatumGetCString(
		DirectFunctionCall1(pg_get_indexdef, ObjectIdGetDatum(RelationGetRelid(index))));
	char *const renamed = psprintf("%s%s%s", start, quote_identifier(name),
								   definition + strlen(start) +
									   strlen(quote_identifier(RelationGetRelationName(index))));

	AtEOXact_GUC(true, level);
	return renamed;
}

/* The grammar alone looks up no name, and runs nobody's code */
IndexStmt *
kphf_parse_definition(const char *definition)
{
	const int level = pin_settings();
	const List *const parsed = raw_parser(definition, RAW_PARSE_DEFAULT);
	Node *const statement = list_length(parsed) == 1 ? linitial_node(RawStmt, parsed)->stmt : NULL;

	AtEOXact_GUC(true, level);
	if (statement == NULL || !IsA(statement, IndexStmt) ||
		((IndexStmt *) statement)->idxname == NULL ||
		((IndexStmt *) statement)->relation->schemaname == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the definition is not one of an index"),
				errhint("Give it as pg_get_indexdef prints it, with the table's schema."));
	return (IndexStmt *) statement;
}

/* Before the column list, " USING kphf_monotone (" can otherwise occur only in a quoted name */
KphfTarget
kphf_target_in(const char *definition)
{
	const char *const words = psprintf(" USING %s (", kphf_target_name(KPHF_TO_MONOTONE));
	bool quoted = false;

	for (const char *at = definition; *at != '\0' && (quoted || *at != '('); at++)
	{
		quoted ^= *at == '"';
		if (!quoted && strncmp(at, words, strlen(words)) == 0)
			return KPHF_TO_MONOTONE;
	}
	return KPHF_TO_HASH;
}

char *
kphf_definition(KphfSubject subject)
{
	const FormData_pg_index *const form = subject.index->rd_index;
	const int level = pin_settings();
	bool is_whole;
	const Datum predicate =
		SysCacheGetAttr(INDEXRELID, subject.index->rd_indextuple, Anum_pg_index_indpred, &is_whole);
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(
		&sql, "CREATE %sINDEX ON %s USING %s (", form->indisunique ? "UNIQUE " : "",
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(subject.table)),
								   RelationGetRelationName(subject.table)),
		kphf_target_name(subject.target));
	for (int i = 0; i < form->indnkeyatts; i++)
		append_column(&sql, subject, i);
	appendStringInfo(&sql, ")%s", form->indnullsnotdistinct ? " NULLS NOT DISTINCT" : "");
	if (!is_whole)
		appendStringInfo(&sql, " WHERE %s",
						 TextDatumGetCString(DirectFunctionCall2(
							 pg_get_expr, predicate, ObjectIdGetDatum(form->indrelid))));
	AtEOXact_GUC(true, level);
	return sql.data;
}

static bool
needs_escape(unsigned char byte)
{
	return byte == '\\' || byte < ' ' || byte > '~';
}

/*
 * A literal of printable ASCII, such as E'caf\xc3\xa9', means the same under any
 * client_encoding and standard_conforming_strings.  With quote_literal, a backslash
 * could be read as the second byte of a character, and the literal would end early.
 */
static void
append_literal(StringInfo sql, const char *string)
{
	const unsigned char *const bytes = (const unsigned char *) string;
	bool has_escapes = false;

	for (const unsigned char *byte = bytes; *byte != '\0'; byte++)
		has_escapes |= needs_escape(*byte);
	appendStringInfoString(sql, has_escapes ? "E'" : "'");
	for (const unsigned char *byte = bytes; *byte != '\0'; byte++)
		if (*byte == '\'' || *byte == '\\')
			appendStringInfo(sql, "%c%c", *byte, *byte);
		else if (needs_escape(*byte))
			appendStringInfo(sql, "\\x%02x", *byte);
		else
			appendStringInfoChar(sql, (char) *byte);
	appendStringInfoChar(sql, '\'');
}

static void
append_oids(StringInfo sql, const List *oids)
{
	appendStringInfoString(sql, "'{");
	for (int i = 0; i < list_length(oids); i++)
		appendStringInfo(sql, "%s%u", i > 0 ? "," : "", list_nth_oid(oids, i));
	appendStringInfoString(sql, "}'::pg_catalog.oid[]");
}

static char *
call(const char *schema, const char *procedure, KphfSubject subject, const KphfParts *parts)
{
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "CALL %s.%s('%u'::pg_catalog.oid, ", schema, procedure,
					 RelationGetRelid(subject.index));
	append_literal(&sql, kphf_definition(subject));
	appendStringInfoString(&sql, "::pg_catalog.text");
	if (parts != NULL)
	{
		appendStringInfoString(&sql, ", ");
		append_oids(&sql, parts->replaced);
		appendStringInfoString(&sql, ", ");
		append_oids(&sql, parts->kept);
	}
	appendStringInfoChar(&sql, ')');
	return sql.data;
}

char *
kphf_build_statement(const char *schema, KphfSubject part)
{
	return call(schema, "kphf_swap_build", part, NULL);
}

char *
kphf_switch_statement(const char *schema, KphfSubject whole, KphfParts parts)
{
	return call(schema, "kphf_swap_switch", whole,
				whole.index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX ? &parts : NULL);
}

char *
kphf_drop_statement(const char *schema, KphfSubject whole)
{
	return call(schema, "kphf_swap_drop", whole, NULL);
}

char *
kphf_statement_on(const char *schema, const char *procedure, const List *indexes)
{
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "CALL %s.%s(", schema, procedure);
	append_oids(&sql, indexes);
	appendStringInfoChar(&sql, ')');
	return sql.data;
}

char *
kphf_undo_statement(const char *schema, Relation index, const char *name)
{
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "CALL %s.kphf_swap_back(", schema);
	append_literal(&sql, kphf_present_definition(index, name));
	appendStringInfo(&sql, "::pg_catalog.text, %s)",
					 index->rd_rel->relispartition ? "true" : "false");
	return sql.data;
}
