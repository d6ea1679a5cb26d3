/*
 * Turns scan keys into conditions, and tests rows against them; see conditions.h.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/date.h"
#include "utils/timestamp.h"

#include "core/sort.h"
#include "host.h"
#include "index/hash/conditions.h"
#include "index/hash/parallel_search.h"
#include "index/storage/meta.h"
#include "key/times.h"

/*
 * The rows that a page is assumed to hold when probes are weighed against reading the whole index.
 * Only the most compact layouts hold more.
 */
#define ROWS_PER_PAGE 2048

/* Whether the key compares different types of time, whose equal values hash differently */
static inline bool
needs_conversion(const KphfHasher *hasher, const ScanKeyData *key)
{
	return key->sk_subtype != hasher->index->rd_opcintype[key->sk_attno - 1] &&
		   kphf_is_time_equality(key->sk_func.fn_oid);
}

bool
kphf_hash_plain_keys(KphfHasher *hasher, const ScanKeyData *keys, int count, uint64 *hash)
{
	if (count != IndexRelationGetNumberOfKeyAttributes(hasher->index))
		return false;
	*hash = 0;
	for (int i = 0; i < count; i++)
	{
		if (keys[i].sk_flags != 0 || keys[i].sk_attno != i + 1 ||
			needs_conversion(hasher, &keys[i]))
			return false;
		*hash = kphf_add_column(
			*hash, kphf_hash_value(hasher, i, keys[i].sk_subtype, keys[i].sk_argument));
	}
	return true;
}

/* In an unsound index all values count as one hash, so every element is compared */
static uint64
hash_of(const KphfConditions *conditions, const ScanKeyData *key, Oid type, Datum value)
{
	return conditions->sound ? kphf_hash_value(conditions->hasher, key->sk_attno - 1, type, value)
							 : 0;
}

static void
add_element(const KphfEnv *env, KphfList *elements, uint64 hash, Datum value)
{
	*(KphfPair *) kphf_list_grow(env, elements, 1, sizeof(KphfPair)) = (KphfPair){hash, value};
}

static void
add_value(const KphfEnv *env, KphfList *elements, const KphfConditions *conditions, ScanKey key,
		  Datum value)
{
	Datum times[KPHF_MAX_EQUAL_TIMES];

	if (!needs_conversion(conditions->hasher, key))
		add_element(env, elements, hash_of(conditions, key, key->sk_subtype, value), value);
	else
		for (uint32 i = kphf_equal_times(&key->sk_func, value, times); i > 0; i--)
			add_element(env, elements, hash_of(conditions, key, InvalidOid, times[i - 1]),
						times[i - 1]);
}

static KphfList
list_elements(const KphfEnv *env, const KphfConditions *conditions, ScanKey key)
{
	KphfList elements = {0};

	if (key->sk_flags & SK_SEARCHNULL)
		add_element(env, &elements, 0, 0);
	else if (key->sk_flags & SK_ISNULL)
		return elements;
	else if (key->sk_flags & SK_SEARCHARRAY)
	{
		ArrayIterator iterator =
			array_create_iterator(DatumGetArrayTypeP(key->sk_argument), 0, NULL);
		Datum value;
		bool is_null;

		while (array_iterate(iterator, &value, &is_null))
		{
			CHECK_FOR_INTERRUPTS();
			if (!is_null)
				add_value(env, &elements, conditions, key, value);
		}
	}
	else
		add_value(env, &elements, conditions, key, key->sk_argument);
	return elements;
}

static KphfCondition
make_condition(const KphfEnv *env, KphfConditions *conditions, ScanKey key)
{
	const KphfList elements = list_elements(env, conditions, key);
	const size_t count = elements.count > 1
							 ? kphf_distinct_pairs(env, elements.items, elements.count)
							 : elements.count;
	KphfCondition condition = {
		.key = key,
		.converted = needs_conversion(conditions->hasher, key),
		.starts = kphf_alloc(env, count + 1, sizeof(uint32)),
		.elements = elements.items,
	};

	for (size_t i = 0; i < count; i++)
		if (i == 0 || condition.elements[i].first != condition.elements[i - 1].first)
			condition.starts[condition.hash_count++] = i;
	condition.starts[condition.hash_count] = count;
	conditions->elements += elements.count;
	return condition;
}

/* The column's condition with the fewest hashes, or NULL if it has none */
static KphfCondition *
choose_leading(KphfConditions *conditions, int column)
{
	KphfCondition *leading = NULL;

	for (KphfCondition *item = conditions->items; item < conditions->items + conditions->count;
		 item++)
		if (item->key->sk_attno == column + 1 &&
			(leading == NULL || item->hash_count < leading->hash_count))
			leading = item;
	return leading;
}

static KphfReach
choose_reach(KphfConditions *conditions, IndexScanDesc scan)
{
	Relation index = conditions->hasher->index;
	KphfReach reach = conditions->sound ? KPHF_REACH_HASHES : KPHF_REACH_INDEX;
	double combinations = 1;

	for (int column = 0; column < IndexRelationGetNumberOfKeyAttributes(index); column++)
	{
		KphfCondition *const leading = choose_leading(conditions, column);

		if (leading == NULL)
		{
			reach = Max(reach, KPHF_REACH_INDEX);
			continue;
		}
		if (leading->hash_count == 0)
			return KPHF_REACH_NOTHING;
		if (column == 0 && (leading->key->sk_flags & SK_SEARCHNULL) && !kphf_keeps_null_keys(index))
			reach = KPHF_REACH_TABLE;
		leading->leads = true;
		combinations *= leading->hash_count;
	}

	/* Arrays on several columns multiply, soon to more probes than there are rows */
	if (reach == KPHF_REACH_HASHES && combinations > (double) conditions->elements)
	{
		const KphfMeta meta = kphf_read_meta(index);
		const BlockNumber pages = kphf_agree_on_pages(scan, meta.page_count);

		if (combinations > (double) meta.fields.rows + (double) pages * ROWS_PER_PAGE)
			return KPHF_REACH_INDEX;
	}
	conditions->combinations = reach == KPHF_REACH_HASHES ? (uint64) combinations : 0;
	return reach;
}

KphfConditions *
kphf_make_conditions(KphfHasher *hasher, IndexScanDesc scan, bool sound)
{
	ScanKey keys = scan->keyData;
	const int count = scan->numberOfKeys;
	const KphfEnv env = kphf_backend_env();
	KphfConditions *const conditions =
		palloc(offsetof(KphfConditions, items) + count * sizeof(KphfCondition));

	*conditions = (KphfConditions){.hasher = hasher, .sound = sound, .count = count};
	for (int i = 0; i < count; i++)
	{
		conditions->items[i] = make_condition(&env, conditions, &keys[i]);
		conditions->has_expressions |= kphf_is_expression(hasher->index, keys[i].sk_attno - 1);
	}
	conditions->reach = choose_reach(conditions, scan);
	return conditions;
}

/*
 * A combination is a mixed-radix number, with one digit for each leading condition.  This removes
 * the lowest digit and returns it: the number of one of that condition's hashes.
 */
static inline uint32
take_digit(const KphfCondition *leading, uint64 *combination)
{
	const uint64 rest =
		*combination < leading->hash_count ? 0 : *combination / Max(1, leading->hash_count);
	const uint32 digit = *combination - rest * leading->hash_count;

	*combination = rest;
	return digit;
}

static inline uint64
hash_at(const KphfCondition *condition, uint32 number)
{
	return condition->elements[condition->starts[number]].first;
}

/* build_index_paths orders the keys by column, as kphf_add_column needs them */
uint64
kphf_combination_hash(const KphfConditions *conditions, uint64 combination)
{
	uint64 hash = 0;

	Assert(conditions->reach == KPHF_REACH_HASHES && combination < conditions->combinations);
	for (const KphfCondition *item = conditions->items;
		 item < conditions->items + conditions->count; item++)
		if (item->leads)
			hash = kphf_add_column(hash, hash_at(item, take_digit(item, &combination)));
	return hash;
}

/* Finds which of the condition's hashes a column's value has; false if it is sure to have none */
static bool
find_hash(const KphfConditions *conditions, const KphfCondition *condition, Datum value,
		  uint32 *number)
{
	*number = 0;
	if (condition->hash_count == 1)
		return true;

	const uint64 hash = hash_of(conditions, condition->key, InvalidOid, value);

	for (uint32 end = condition->hash_count; *number + 1 < end;)
	{
		const uint32 middle = *number + (end - *number) / 2;

		if (hash_at(condition, middle) <= hash)
			*number = middle;
		else
			end = middle;
	}
	return hash_at(condition, *number) == hash;
}

/* Compares the value with the elements of the hashes from first to just before end */
static bool
equals_an_element(const KphfConditions *conditions, const KphfCondition *condition, uint32 first,
				  uint32 end, Datum value)
{
	ScanKey key = condition->key;
	const bool is_date = conditions->hasher->index->rd_opcintype[key->sk_attno - 1] == DATEOID;

	for (uint32 i = condition->starts[first]; i < condition->starts[end]; i++)
	{
		const Datum element = (Datum) condition->elements[i].second;

		if (!condition->converted
				? DatumGetBool(FunctionCall2Coll(&key->sk_func, key->sk_collation, value, element))
			: is_date ? DatumGetDateADT(value) == DatumGetDateADT(element)
					  : DatumGetTimestamp(value) == DatumGetTimestamp(element))
			return true;
		CHECK_FOR_INTERRUPTS();
	}
	return false;
}

static bool
equals_any_element(const KphfConditions *conditions, const KphfCondition *condition, Datum value)
{
	uint32 number;

	if (find_hash(conditions, condition, value, &number) &&
		equals_an_element(conditions, condition, number, number + 1, value))
		return true;

	/* The value's type may have been altered since the elements were hashed */
	return condition->hash_count > 1 && !kphf_is_sound(&conditions->hasher->types) &&
		   equals_an_element(conditions, condition, 0, condition->hash_count, value);
}

/* Tests the conditions on either the expressions or the plain columns */
static bool
columns_pass(const KphfConditions *conditions, uint64 combination, KphfFetcher *row,
			 bool expressions)
{
	for (const KphfCondition *item = conditions->items;
		 item < conditions->items + conditions->count; item++)
	{
		const int column = item->key->sk_attno - 1;
		const bool probed = item->leads && conditions->reach == KPHF_REACH_HASHES;
		const uint32 number = probed ? take_digit(item, &combination) : 0;

		if (kphf_is_expression(row->index, column) != expressions)
			continue;
		if (!kphf_form_column(row, column) ||
			row->nulls[column] != ((item->key->sk_flags & SK_SEARCHNULL) != 0))
			return false;
		if (!row->nulls[column] &&
			!(probed ? equals_an_element(conditions, item, number, number + 1, row->values[column])
					 : equals_any_element(conditions, item, row->values[column])))
			return false;
	}
	return true;
}

/* Plain columns come first, so that expressions run on as few rows as possible */
bool
kphf_row_passes(const KphfConditions *conditions, uint64 combination, KphfFetcher *row)
{
	MemoryContext outer = MemoryContextSwitchTo(row->scratch);
	const bool passes =
		columns_pass(conditions, combination, row, false) && kphf_row_belongs(row) &&
		(!conditions->has_expressions || columns_pass(conditions, combination, row, true));

	MemoryContextSwitchTo(outer);
	return passes;
}
