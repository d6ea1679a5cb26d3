/*
 * Finds the functions in an expression that a session could steer, and the "means" by which it
 * could: a domain, a cast or a temporary relation or type.  steering.h defines "steer".
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_cast.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_language.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "compat.h"
#include "index/heap/owner.h"
#include "index/heap/steering.h"

typedef struct Survey
{
	KphfCalls calls;
	List *functions; /* those met so far, as bodies may call each other */
} Survey;

/* The roles that the result of find_means depends on */
typedef struct Roles
{
	Oid owner;
	Oid session;
	Oid outer;
	Oid current;
} Roles;

/* Returns whether a row of a catalog is a means of steering, and if so sets the object */
typedef bool (*RowTest)(HeapTuple row, Oid owner, ObjectAddress *object);

/* The cache: the roles and the value of catalog_changes at the last search that found nothing */
static Roles cleared_roles;
static uint64 cleared_at;
static uint64 catalog_changes;

static bool survey_node(Node *node, void *state);

/* Surveys a column of pg_proc that holds a node tree.  Returns false if it is null. */
static bool
survey_tree(HeapTuple function, AttrNumber attribute, Survey *survey)
{
	bool is_null;
	const Datum tree = SysCacheGetAttr(PROCOID, function, attribute, &is_null);

	if (!is_null)
		survey_node(stringToNode(TextDatumGetCString(tree)), survey);
	return !is_null;
}

static bool
survey_function(Oid function, void *state)
{
	Survey *const survey = state;

	if (list_member_oid(survey->functions, function))
		return false;
	survey->functions = lappend_oid(survey->functions, function);
	survey->calls.leaks |= !get_func_leakproof(function);
	if (function < FirstNormalObjectId)
		return false;

	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);

	const Oid language = ((Form_pg_proc) GETSTRUCT(tuple))->prolang;

	survey_tree(tuple, Anum_pg_proc_proargdefaults, survey);
	if (language != INTERNALlanguageId && language != ClanguageId &&
		!survey_tree(tuple, Anum_pg_proc_prosqlbody, survey))
	{
		survey->calls.resolves_names = true;
		survey->calls.inlines_names |= language == SQLlanguageId;
	}
	ReleaseSysCache(tuple);
	return false;
}

static bool
survey_node(Node *node, void *state)
{
	Survey *const survey = state;

	if (node == NULL)
		return false;
	check_functions_in_node(node, survey_function, survey);

	/* A domain's constraints, and a relation's rules and policies, may call anything */
	if (IsA(node, CoerceToDomain) ||
		(IsA(node, RangeTblEntry) && ((RangeTblEntry *) node)->rtekind == RTE_RELATION))
		survey->calls.resolves_names = survey->calls.leaks = true;
	if (IsA(node, RangeTblEntry))
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, survey_node, survey, QTW_EXAMINE_RTES_BEFORE);
	return expression_tree_walker(node, survey_node, survey);
}

KphfCalls
kphf_survey_calls(Node *expression)
{
	Survey survey = {0};

	survey_node(expression, &survey);
	list_free(survey.functions);
	return survey.calls;
}

/*
 * Whether the session can act as the role, and the owner cannot trust that role.  Being a superuser
 * does not count as membership, so a superuser who has set a role is judged as that role.
 */
static bool
is_suspect(Oid role, Oid owner)
{
	return (is_member_of_role_nosuper(GetSessionUserId(), role) ||
			is_member_of_role_nosuper(GetOuterUserId(), role) ||
			is_member_of_role_nosuper(GetUserId(), role)) &&
		   !kphf_is_trusted_role(role, owner);
}

/* Whether any row that an index scan of a catalog finds passes the test */
static bool
any_row(Oid catalog, Oid index, ScanKey keys, int count, RowTest test, Oid owner,
		ObjectAddress *object)
{
	Relation relation = table_open(catalog, AccessShareLock);
	SysScanDesc scan = systable_beginscan(relation, index, true, NULL, count, keys);
	bool found = false;

	for (HeapTuple row; !found && (row = systable_getnext(scan)) != NULL;)
		found = test(row, owner, object);
	systable_endscan(scan);
	table_close(relation, AccessShareLock);
	return found;
}

static bool
constrains_suspect_domain(HeapTuple row, Oid owner, ObjectAddress *object)
{
	Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(row);

	ObjectAddressSet(*object, TypeRelationId, constraint->contypid);
	return constraint->contype == CONSTRAINT_CHECK &&
		   is_suspect(
			   GetSysCacheOid1(TYPEOID, Anum_pg_type_typowner, ObjectIdGetDatum(object->objectId)),
			   owner);
}

static bool
casts_by_suspect_function(HeapTuple row, Oid owner, ObjectAddress *object)
{
	Form_pg_cast cast = (Form_pg_cast) GETSTRUCT(row);

	ObjectAddressSet(*object, CastRelationId, cast->oid);
	return OidIsValid(cast->castfunc) &&
		   is_suspect(
			   GetSysCacheOid1(PROCOID, Anum_pg_proc_proowner, ObjectIdGetDatum(cast->castfunc)),
			   owner);
}

static bool
is_permanent_type(HeapTuple row, Oid owner, ObjectAddress *object)
{
	return !isAnyTempNamespace(((Form_pg_type) GETSTRUCT(row))->typnamespace);
}

/*
 * Whether a temporary object has the name of a permanent type.  The row is the object's dependency
 * on the temporary schema.  Every table and view has a row type, so this covers those too.
 */
static bool
shadows_a_type(HeapTuple row, Oid owner, ObjectAddress *object)
{
	Form_pg_depend member = (Form_pg_depend) GETSTRUCT(row);
	const Oid type = member->classid == RelationRelationId ? get_rel_type_id(member->objid)
					 : member->classid == TypeRelationId   ? member->objid
														   : InvalidOid;
	HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
	ScanKeyData key;

	if (!HeapTupleIsValid(tuple))
		return false;

	NameData name = ((Form_pg_type) GETSTRUCT(tuple))->typname;

	ReleaseSysCache(tuple);
	ObjectAddressSet(*object, member->classid, member->objid);
	ScanKeyInit(&key, Anum_pg_type_typname, BTEqualStrategyNumber, F_NAMEEQ, NameGetDatum(&name));
	return any_row(TypeRelationId, TypeNameNspIndexId, &key, 1, is_permanent_type, owner, object);
}

static bool
find_means(Oid owner, ObjectAddress *object)
{
	const Datum first = ObjectIdGetDatum(FirstNormalObjectId);
	ScanKeyData keys[2];
	Oid schema;
	Oid toast_schema;

	ScanKeyInit(keys, Anum_pg_constraint_contypid, BTGreaterEqualStrategyNumber, F_OIDGE, first);
	if (any_row(ConstraintRelationId, ConstraintTypidIndexId, keys, 1, constrains_suspect_domain,
				owner, object))
		return true;

	ScanKeyInit(keys, Anum_pg_cast_oid, BTGreaterEqualStrategyNumber, F_OIDGE, first);
	if (any_row(CastRelationId, CastOidIndexId, keys, 1, casts_by_suspect_function, owner, object))
		return true;

	GetTempNamespaceState(&schema, &toast_schema);
	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(NamespaceRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(schema));
	return OidIsValid(schema) && any_row(DependRelationId, DependReferenceIndexId, keys, 2,
										 shadows_a_type, owner, object);
}

static void
count_change(Datum argument, KphfCacheId cache, uint32 hash)
{
	catalog_changes++;
}

static void
watch_catalogs(void)
{
	static const KphfCacheId caches[] = {TYPEOID, CONSTROID,	  CASTSOURCETARGET, PROCOID,
										 AUTHOID, AUTHMEMROLEMEM, DATABASEOID};

	for (size_t i = 0; i < lengthof(caches); i++)
		CacheRegisterSyscacheCallback(caches[i], count_change, 0);
	catalog_changes = 1;
}

char *
kphf_find_means_of_steering(Oid owner)
{
	const Roles roles = {owner, GetSessionUserId(), GetOuterUserId(), GetUserId()};
	ObjectAddress object;

	if (catalog_changes == 0)
		watch_catalogs();

	/* Taking the search's locks processes invalidations, so repeat it until none has arrived */
	while (cleared_at != catalog_changes || memcmp(&roles, &cleared_roles, sizeof(Roles)) != 0)
	{
		const uint64 changes = catalog_changes;

		CHECK_FOR_INTERRUPTS();
		if (find_means(owner, &object))
			return psprintf("%s %s", getObjectTypeDescription(&object, false),
							getObjectIdentity(&object, false));
		cleared_roles = roles;
		cleared_at = changes;
	}
	return NULL;
}
