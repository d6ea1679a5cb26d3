/*
 * kphf_lookup.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "function/cache.h"
#include "key/key_type.h"

PG_FUNCTION_INFO_V1(kphf_lookup);
PG_FUNCTION_INFO_V1(kphf_lookup_text);

/* What one call site keeps between rows */
typedef struct Site
{
	KphfValueCache *cache;
	KphfKeyType argument;
	KphfKeyType probe; /* the argument, adapted to a function of probe_kind */
	KphfKeyKind probe_kind;
} Site;

static void
create_site(FunctionCallInfo fcinfo, Oid type)
{
	const KphfKeyType argument = kphf_key_type(type, PG_GET_COLLATION());
	MemoryContext context = fcinfo->flinfo->fn_mcxt;
	Site *const site = MemoryContextAlloc(context, sizeof(Site));

	*site = (Site){kphf_value_cache_create(context), argument, argument, argument.kind};
	fcinfo->flinfo->fn_extra = site;
}

static Datum
look_up(FunctionCallInfo fcinfo)
{
	Site *const site = fcinfo->flinfo->fn_extra;
	const KphfFunction *const function = kphf_cached_function(site->cache, PG_GETARG_DATUM(0));

	if (function->key_type != site->probe_kind)
	{
		site->probe = kphf_probe_type(site->argument, function->key_type);
		site->probe_kind = function->key_type;
	}

	const uint64 number =
		kphf_function_lookup(function, kphf_key_digest(&site->probe, PG_GETARG_DATUM(1)));

	if (number == KPHF_ABSENT)
		PG_RETURN_NULL();
	PG_RETURN_UINT64(number);
}

Datum
kphf_lookup(PG_FUNCTION_ARGS)
{
	if (fcinfo->flinfo->fn_extra == NULL)
		create_site(fcinfo, get_fn_expr_argtype(fcinfo->flinfo, 1));
	return look_up(fcinfo);
}

/* The expression may have any type that is binary-coercible to text */
Datum
kphf_lookup_text(PG_FUNCTION_ARGS)
{
	if (fcinfo->flinfo->fn_extra == NULL)
		create_site(fcinfo, TEXTOID);
	return look_up(fcinfo);
}
