/*
 * Turns scan keys into intervals of numbers; see intervals.h.
 *
 * A "plain" scan key compares the column with one value that needs no conversion, and gives one
 * interval.  An array, or a value of another type of time, gives a list of intervals.  The result
 * is the intersection over all scan keys.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/date.h"

#include "core/sort.h"
#include "host.h"
#include "index/monotone/intervals.h"
#include "key/number.h"
#include "key/times.h"

#define EVERYTHING ((KphfPair){0, PG_UINT64_MAX})
#define NOTHING ((KphfPair){1, 0})

/* What a scan key compares */
typedef struct Comparison
{
	ScanKey key;
	Oid column_type;
	Oid bound_type;
	KphfNumberKind kind; /* of the bound */
	bool converts;		 /* between two types of time */
} Comparison;

void
kphf_intervals_begin(KphfIntervals *intervals)
{
	*intervals = (KphfIntervals){.parent = CurrentMemoryContext};
}

void
kphf_intervals_end(KphfIntervals *intervals)
{
	if (intervals->context != NULL)
		MemoryContextDelete(intervals->context);
}

static inline bool
is_time(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

static inline Comparison
comparison_of(Relation index, ScanKey key)
{
	const Oid column_type = index->rd_opcintype[0];
	const Oid bound_type = OidIsValid(key->sk_subtype) ? key->sk_subtype : column_type;
	const KphfNumberKind kind = kphf_number_kind(bound_type);

	if (kind == KPHF_NO_NUMBER || is_time(column_type) != is_time(bound_type))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("index \"%s\" cannot compare its keys with values of type %s",
					   RelationGetRelationName(index), format_type_be(bound_type)));
	return (Comparison){key, column_type, bound_type, kind,
						bound_type != column_type && is_time(bound_type)};
}

static inline KphfPair
interval_of(StrategyNumber strategy, uint64 bound)
{
	switch (strategy)
	{
		case BTLessStrategyNumber:
			return bound == 0 ? NOTHING : (KphfPair){0, bound - 1};
		case BTLessEqualStrategyNumber:
			return (KphfPair){0, bound};
		case BTEqualStrategyNumber:
			return (KphfPair){bound, bound};
		case BTGreaterEqualStrategyNumber:
			return (KphfPair){bound, PG_UINT64_MAX};
		case BTGreaterStrategyNumber:
			return bound == PG_UINT64_MAX ? NOTHING : (KphfPair){bound + 1, PG_UINT64_MAX};
		default:
			elog(ERROR, "unrecognized strategy number: %d", strategy);
	}
}

static inline KphfPair
overlap(KphfPair a, KphfPair b)
{
	return (KphfPair){Max(a.first, b.first), Min(a.second, b.second)};
}

static inline void
append(const KphfEnv *env, KphfList *list, KphfPair interval)
{
	if (interval.first <= interval.second)
		*(KphfPair *) kphf_list_grow(env, list, 1, sizeof(KphfPair)) = interval;
}

/*
 * Appends the intervals for a bound of another type of time.  kphf_time_breaks cuts the column's
 * values into ranges within which the comparison has one result.  The operator is then called once
 * for each range, so the answer is always the same as the operator's.
 */
static void
append_converted(const KphfEnv *env, KphfList *list, const Comparison *comparison, Datum bound)
{
	int64 breaks[KPHF_MAX_TIME_BREAKS];
	const uint32 count =
		kphf_time_breaks(comparison->column_type, comparison->bound_type, bound, breaks);

	for (uint32 i = 0; i < count; i++)
	{
		const int64 last = i + 1 < count ? breaks[i + 1] - 1 : breaks[i];
		const Datum value = comparison->column_type == DATEOID
								? DateADTGetDatum((DateADT) breaks[i])
								: Int64GetDatum(breaks[i]);

		if (breaks[i] <= last &&
			DatumGetBool(FunctionCall2(&comparison->key->sk_func, value, bound)))
			append(env, list,
				   (KphfPair){kphf_number_of_integer(breaks[i]), kphf_number_of_integer(last)});
	}
}

static inline void
append_bound(const KphfEnv *env, KphfList *list, const Comparison *comparison, Datum bound)
{
	if (comparison->converts)
		append_converted(env, list, comparison, bound);
	else
		append(env, list,
			   interval_of(comparison->key->sk_strategy, kphf_number_of(comparison->kind, bound)));
}

/* Sorts the intervals, and joins those that overlap or touch */
static void
unite(const KphfEnv *env, KphfList *list)
{
	KphfPair *const items = list->items;
	const size_t count =
		list->count > 1 ? kphf_distinct_pairs(env, items, list->count) : list->count;

	list->count = 0;
	for (size_t i = 0; i < count; i++)
	{
		KphfPair *const last = &items[Max(1, list->count) - 1];

		if (i > 0 && (items[i].first <= last->second || items[i].first - 1 == last->second))
			last->second = Max(last->second, items[i].second);
		else
			items[list->count++] = items[i];
	}
}

/* The intervals of one scan key: for an array, the union over its elements */
static KphfList
intervals_of(const KphfEnv *env, const Comparison *comparison)
{
	const Datum argument = comparison->key->sk_argument;
	KphfList list = {0};

	if (comparison->key->sk_flags & SK_SEARCHARRAY)
	{
		ArrayIterator elements = array_create_iterator(DatumGetArrayTypeP(argument), 0, NULL);
		Datum element;
		bool is_null;

		while (array_iterate(elements, &element, &is_null))
		{
			CHECK_FOR_INTERRUPTS();
			if (!is_null)
				append_bound(env, &list, comparison, element);
		}
	}
	else
		append_bound(env, &list, comparison, argument);
	unite(env, &list);
	return list;
}

/* Intersects the intervals with those of one scan key.  Runs in intervals->context. */
static void
intersect(KphfIntervals *intervals, const Comparison *comparison)
{
	const KphfEnv env = kphf_backend_env();
	const KphfList other = intervals_of(&env, comparison);
	const KphfPair *const own = intervals->items;
	const KphfPair *const others = other.items;
	KphfList result = {0};

	for (size_t i = 0, j = 0; i < intervals->count && j < other.count;)
	{
		append(&env, &result, overlap(own[i], others[j]));
		if (own[i].second < others[j].second)
			i++;
		else
			j++;
	}
	for (size_t i = 1; i < result.count; i++)
		Assert(((const KphfPair *) result.items)[i - 1].second <
			   ((const KphfPair *) result.items)[i].first);
	intervals->items = result.items;
	intervals->count = result.count;
}

static inline bool
is_plain(const Comparison *comparison)
{
	return !comparison->converts && !(comparison->key->sk_flags & SK_SEARCHARRAY);
}

/* Applies the scan keys that are not plain */
static void
apply_other_keys(KphfIntervals *intervals, Relation index, ScanKey keys, int count)
{
	MemoryContext outer = MemoryContextSwitchTo(intervals->parent);

	if (intervals->context == NULL)
		intervals->context = kphf_child_context("kphf scan keys");
	MemoryContextReset(intervals->context);
	MemoryContextSwitchTo(intervals->context);
	for (ScanKey key = keys; key < keys + count; key++)
		if (!(key->sk_flags & SK_ISNULL))
		{
			const Comparison comparison = comparison_of(index, key);

			if (!is_plain(&comparison))
				intersect(intervals, &comparison);
		}
	MemoryContextSwitchTo(outer);
}

/* Most scans have only plain bounds, which leave one interval and need no memory */
void
kphf_intervals_set(KphfIntervals *intervals, Relation index, ScanKey keys, int count)
{
	KphfPair interval = EVERYTHING;
	bool all_plain = true;

	intervals->nulls = true;
	for (ScanKey key = keys; key < keys + count; key++)
	{
		intervals->nulls &= (key->sk_flags & SK_SEARCHNULL) != 0;
		if (key->sk_flags & SK_ISNULL)
		{
			interval = key->sk_flags & SK_SEARCHNOTNULL ? interval : NOTHING;
			continue;
		}

		const Comparison comparison = comparison_of(index, key);

		if (is_plain(&comparison))
			interval =
				overlap(interval, interval_of(key->sk_strategy,
											  kphf_number_of(comparison.kind, key->sk_argument)));
		else
			all_plain = false;
	}
	intervals->single = interval;
	intervals->items = &intervals->single;
	intervals->count = interval.first <= interval.second;
	if (!all_plain && intervals->count > 0)
		apply_other_keys(intervals, index, keys, count);
}
