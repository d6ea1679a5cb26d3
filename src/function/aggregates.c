/*
 * Builds kphf values: kphf_build, as an aggregate and over an array, kphf_build_map and
 * kphf_build_filter.  They collect the 128-bit digest of each key (key/key_type.h), never the key
 * itself, and hand the digests to the builders in src/core.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "storage/shmem.h" /* mul_size, in older minor releases */
#include "utils/array.h"
#include "utils/builtins.h"

#include "core/builder.h"
#include "core/parse.h"
#include "core/sort.h"
#include "function/value.h"
#include "host.h"
#include "key/key_type.h"

PG_FUNCTION_INFO_V1(kphf_build_step);
PG_FUNCTION_INFO_V1(kphf_build_map_step);
PG_FUNCTION_INFO_V1(kphf_build_filter_step);
PG_FUNCTION_INFO_V1(kphf_build_final);
PG_FUNCTION_INFO_V1(kphf_build_array);

#define INITIAL_DIGESTS 16

/*
 * From this many digests on, duplicates are removed from a full array before it grows.  A lower
 * number would save little memory, and sort more often.
 */
#define MIN_COMPACTION 65536

/* mostly_repeats samples one digest in this many.  A larger sample is slower and more exact. */
#define SAMPLE_RATE 256

/* The transition state */
typedef struct Collector
{
	KphfKeyType key;
	KphfOptions options;
	text *option_text;
	uint64 max_keys;
	uint64 capacity;
	KphfEntries entries; /* only a map has values */
} Collector;

static KphfOptions
parse_options(const text *option_text, KphfKind kind)
{
	KphfOptionError error;
	KphfOptions options;

	if (!kphf_options_parse(text_to_cstring(option_text), kind, &options, &error))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%.*s",
					   pg_encoding_verifymbstr(GetDatabaseEncoding(), error.message,
											   (int) strlen(error.message)),
					   error.message),
				error.hint[0] != '\0' ? errhint("%s", error.hint) : 0);
	return options;
}

/* option_text may be NULL */
static Collector *
create_collector(MemoryContext context, KphfKind kind, Oid type, Oid collation,
				 const text *option_text)
{
	const KphfOptions options =
		parse_options(option_text ? option_text : cstring_to_text(""), kind);
	const KphfKeyType key = kphf_build_type(type, collation, &options);
	MemoryContext outer = MemoryContextSwitchTo(context);
	Collector *const collector = palloc(sizeof(Collector));

	*collector = (Collector){
		.key = key,
		.options = options,
		.option_text = option_text ? DatumGetTextPCopy(PointerGetDatum(option_text)) : NULL,
		.max_keys = kphf_max_keys(&options, 0),
		.capacity = INITIAL_DIGESTS,
		.entries = {.digests = palloc(INITIAL_DIGESTS * sizeof(KphfPair)),
					.values = kind == KPHF_MAP ? palloc(KPHF_SLACK) : NULL},
	};
	MemoryContextSwitchTo(outer);
	return collector;
}

static void
refuse_count(uint64 max_keys)
{
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("too many keys for one kphf value"),
			errdetail("With these options the limit is %llu keys.", (unsigned long long) max_keys),
			errhint("Build several values with GROUP BY, or choose options that take less space."));
}

/*
 * Estimates whether over a third of the entries are duplicates, which makes a sort worthwhile.  The
 * sample is picked by the digests' own bits, so it has either all copies of a key or none.
 */
static bool
mostly_repeats(const KphfEnv *env, const KphfEntries *entries)
{
	KphfList sample = {0};
	uint64 distinct = 0;

	for (uint64 i = 0; i < entries->count; i++)
	{
		kphf_poll_at(env, i);
		if (entries->digests[i].second % SAMPLE_RATE == 0)
			*(KphfPair *) kphf_list_grow(env, &sample, 1, sizeof(KphfPair)) = entries->digests[i];
	}
	if (sample.count > 0)
		distinct = kphf_distinct_pairs(env, sample.items, sample.count);
	kphf_list_free(env, &sample);
	return distinct * SAMPLE_RATE < entries->count * 2 / 3;
}

static void
resize_values(Collector *collector, uint32 value_size)
{
	collector->entries.values = repalloc_huge(
		collector->entries.values, add_size(mul_size(collector->capacity, value_size), KPHF_SLACK));
}

/*
 * Makes room in a full array, by removing duplicates or by doubling it.  So memory grows with the
 * number of distinct keys, not of rows.  With ordered=true, duplicates are left for the build to
 * report, since a key's position is its result.
 */
static void
make_room(Collector *collector)
{
	const KphfEnv env = kphf_backend_env();
	const bool ordered = collector->options.ordered;
	KphfEntries *const entries = &collector->entries;

	/* Without room above the limit, duplicates could cause a sort for every row */
	const uint64 most = collector->max_keys + (ordered ? 0 : collector->max_keys / 8);

	if (!ordered && entries->count >= MIN_COMPACTION &&
		(entries->count == most || mostly_repeats(&env, entries)))
	{
		if (collector->options.kind == KPHF_FUNCTION)
			entries->count = kphf_distinct_pairs(&env, entries->digests, entries->count);
		else
			kphf_drop_duplicates(&env, entries);
	}
	if (entries->count > collector->max_keys - ordered && collector->capacity == most)
		refuse_count(collector->max_keys);
	if (entries->count > collector->capacity / 2 && collector->capacity < most)
	{
		collector->capacity = Min(most, 2 * collector->capacity);
		entries->digests =
			repalloc_huge(entries->digests, mul_size(collector->capacity, sizeof(KphfPair)));
		if (entries->values != NULL)
			resize_values(collector, entries->value_size);
	}
}

static void
collect(Collector *collector, Datum key)
{
	KphfEntries *const entries = &collector->entries;

	if (entries->count == collector->capacity)
		make_room(collector);
	Assert(entries->count < collector->capacity);
	entries->digests[entries->count++] = kphf_key_digest(&collector->key, key);
}

static void
collect_with_value(Collector *collector, Datum key, int64 value)
{
	KphfEntries *const entries = &collector->entries;
	const uint32 value_size = kphf_value_size_with(entries, value);

	if (entries->count == collector->capacity)
		make_room(collector);
	Assert(entries->count < collector->capacity);
	if (value_size > entries->value_size)
	{
		const KphfEnv env = kphf_backend_env();

		resize_values(collector, value_size);
		kphf_widen_values(&env, entries, value_size);
	}
	kphf_add_entry(entries, kphf_key_digest(&collector->key, key), value);
}

/* Turns the bytes into a varlena where they lie: a copy would be the peak of a map's memory. */
static bytea *
as_varlena(KphfList bytes)
{
	StaticAssertStmt(VARHDRSZ <= KPHF_SLACK, "the header fits the room after a value");
	memmove((char *) bytes.items + VARHDRSZ, bytes.items, bytes.count);

	bytea *const value = repalloc(bytes.items, VARHDRSZ + bytes.count);

	SET_VARSIZE(value, VARHDRSZ + bytes.count);
	return value;
}

/*
 * The aggregates are declared READ_ONLY, so a window may add rows and call this again.  The
 * build of a map or filter only reorders the entries and drops duplicates, which changes no
 * later result.
 */
static Datum
build_value(Collector *collector)
{
	const KphfEnv env = kphf_backend_env();
	KphfEntries *const entries = &collector->entries;
	const KphfBuildResult result =
		collector->options.kind == KPHF_FUNCTION
			? kphf_function_build(&env, entries->digests, NULL, entries->count, &collector->options,
								  collector->key.kind)
			: kphf_map_build(&env, entries, &collector->options, collector->key.kind);

	if (result.status == KPHF_REPEATED_KEY)
		ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
				errmsg("keys %llu and %llu of the input are equal",
					   (unsigned long long) result.repeated_at[0] + 1,
					   (unsigned long long) result.repeated_at[1] + 1),
				errdetail("A kphf value that keeps the order needs distinct keys. Keys are counted "
						  "from 1, without nulls."));
	if (result.status == KPHF_TWO_VALUES)
		ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
				errmsg("a key of a kphf map has two values"),
				errdetail("They are %lld and %lld.", (long long) result.two_values[0],
						  (long long) result.two_values[1]),
				errhint("Find the key with GROUP BY and HAVING min(value) <> max(value)."));
	if (result.status == KPHF_TOO_MANY_KEYS)
		refuse_count(result.most_keys);
	if (result.status != KPHF_BUILT)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("could not find a perfect hash function for these keys"),
				errhint("Choose another method."));
	PG_RETURN_BYTEA_P(as_varlena(result.bytes));
}

static bool
same_text(const text *a, const text *b)
{
	return VARSIZE_ANY_EXHDR(a) == VARSIZE_ANY_EXHDR(b) &&
		   memcmp(VARDATA_ANY(a), VARDATA_ANY(b), VARSIZE_ANY_EXHDR(a)) == 0;
}

/*
 * The transition function.  Its arguments are the state, the key, a map's value, and any options.
 */
static Datum
step(FunctionCallInfo fcinfo, KphfKind kind, const char *aggregate)
{
	const int options_at = kind == KPHF_MAP ? 3 : 2;
	MemoryContext context;

	if (!AggCheckCallContext(fcinfo, &context))
		elog(ERROR, "%s_step called in non-aggregate context", aggregate);
	if (PG_NARGS() > options_at && PG_ARGISNULL(options_at))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("options of %s must not be null", aggregate));

	const text *const options = PG_NARGS() > options_at ? PG_GETARG_TEXT_PP(options_at) : NULL;
	Collector *const collector =
		PG_ARGISNULL(0) ? create_collector(context, kind, get_fn_expr_argtype(fcinfo->flinfo, 1),
										   PG_GET_COLLATION(), options)
						: (Collector *) PG_GETARG_POINTER(0);

	if (options != NULL && !same_text(options, collector->option_text))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("options of %s must be the same in all rows of a group", aggregate));
	if (PG_ARGISNULL(1))
		PG_RETURN_POINTER(collector);
	if (kind == KPHF_MAP && PG_ARGISNULL(2))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("values of a kphf map must not be null"),
				errhint("Leave such rows out with FILTER or WHERE."));
	if (kind == KPHF_MAP)
		collect_with_value(collector, PG_GETARG_DATUM(1), PG_GETARG_INT64(2));
	else
		collect(collector, PG_GETARG_DATUM(1));
	PG_RETURN_POINTER(collector);
}

Datum
kphf_build_step(PG_FUNCTION_ARGS)
{
	return step(fcinfo, KPHF_FUNCTION, "kphf_build");
}

Datum
kphf_build_map_step(PG_FUNCTION_ARGS)
{
	return step(fcinfo, KPHF_MAP, "kphf_build_map");
}

Datum
kphf_build_filter_step(PG_FUNCTION_ARGS)
{
	return step(fcinfo, KPHF_FILTER, "kphf_build_filter");
}

Datum
kphf_build_final(PG_FUNCTION_ARGS)
{
	Collector *const collector = (Collector *) PG_GETARG_POINTER(0);

	if (collector->entries.count == 0)
		PG_RETURN_NULL();
	return build_value(collector);
}

Datum
kphf_build_array(PG_FUNCTION_ARGS)
{
	ArrayType *const keys = PG_GETARG_ARRAYTYPE_P(0);
	Collector *const collector =
		create_collector(CurrentMemoryContext, KPHF_FUNCTION, ARR_ELEMTYPE(keys),
						 PG_GET_COLLATION(), PG_NARGS() > 1 ? PG_GETARG_TEXT_PP(1) : NULL);
	ArrayIterator iterator = array_create_iterator(keys, 0, NULL);
	MemoryContext per_key = kphf_child_context("kphf key");
	MemoryContext outer = MemoryContextSwitchTo(per_key);
	Datum key;
	bool is_null;

	while (array_iterate(iterator, &key, &is_null))
	{
		CHECK_FOR_INTERRUPTS();
		if (!is_null)
			collect(collector, key);
		MemoryContextReset(per_key);
	}
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(per_key);

	const Datum value = build_value(collector);

	pfree(collector->entries.digests);
	return value;
}
