/*
 * Finds a perfect matching of least weight (matching.h) by the Hungarian method.
 *
 * Each key is added along the cheapest path of evictions that ends at a free place.  Prices on the
 * places keep the cost of every step from being negative, so Dijkstra's algorithm finds that path.
 * The costs are small integers, so it takes all places at one distance together and needs no heap.
 */
#include "core/choice/matching.h"

#define NONE UINT16_MAX
#define UNREACHED UINT32_MAX

/* Makes a place's distance final, and returns whether the place is free */
KPHF_INLINE bool
add_nearest(KphfMatching *matching, uint32_t place)
{
	matching->nearest[matching->nearest_count++] = place;
	return matching->places[place].owner == NONE;
}

/*
 * Relaxes the places that a key could move to.  distance is that of the place that it leaves, and
 * cost is the weight plus the price of that place.  Returns a free place at the same distance,
 * which ends the search, or else NONE.
 */
KPHF_INLINE uint32_t
offer_choices(KphfMatching *matching, uint32_t key, uint32_t distance, uint32_t cost)
{
	for (uint32_t choice = 0; choice < KPHF_MATCHING_CHOICES; choice++)
	{
		const uint32_t number = matching->candidates[key][choice];
		KphfMatchedPlace *const place = &matching->places[number];
		const uint32_t further = distance + choice + place->price - cost;

		KPHF_ASSERT(choice + place->price >= cost);
		if (further >= place->distance)
			continue;
		if (place->distance == UNREACHED)
			matching->reached[matching->reached_count++] = number;
		place->distance = further;
		place->reached_by = key;
		place->reached_as = choice;
		if (further == distance && add_nearest(matching, number))
			return number;
	}
	return NONE;
}

/* The least distance above the given one, or UNREACHED */
static uint32_t
next_distance(const KphfMatching *matching, uint32_t distance)
{
	uint32_t next = UNREACHED;

	for (uint32_t i = 0; i < matching->reached_count; i++)
	{
		const uint32_t other = matching->places[matching->reached[i]].distance;

		next = kphf_min(next, other > distance ? other : UNREACHED);
	}
	return next;
}

/* The free place that is nearest to a new key, or NONE */
static uint32_t
search(KphfMatching *matching, uint32_t key)
{
	uint32_t found = offer_choices(matching, key, 0, 0);

	for (uint32_t next = 0, distance = 0; found == NONE; next++)
	{
		if (next == matching->nearest_count)
		{
			distance = next_distance(matching, distance);
			if (distance == UNREACHED)
				return NONE;
			for (uint32_t i = 0; i < matching->reached_count; i++)
				if (matching->places[matching->reached[i]].distance == distance &&
					add_nearest(matching, matching->reached[i]))
					return matching->reached[i];
		}

		const KphfMatchedPlace *const place = &matching->places[matching->nearest[next]];

		found = offer_choices(matching, place->owner, distance,
							  matching->choices[place->owner] + place->price);
	}
	return found;
}

/* Searches for a path, updates the prices, and moves each key on the path to its next place */
static bool
add_key(KphfMatching *matching, uint32_t key)
{
	matching->reached_count = matching->nearest_count = 0;

	uint32_t vacant = search(matching, key);

	if (vacant == NONE)
		return false;

	const uint32_t distance = matching->places[vacant].distance;

	for (uint32_t i = 0; i < matching->reached_count; i++)
	{
		KphfMatchedPlace *const place = &matching->places[matching->reached[i]];

		place->price += distance - kphf_min(distance, place->distance);
		place->distance = UNREACHED;
	}
	while (vacant != NONE)
	{
		KphfMatchedPlace *const place = &matching->places[vacant];
		const uint32_t mover = place->reached_by;

		vacant = mover == key ? NONE : matching->candidates[mover][matching->choices[mover]];
		place->owner = mover;
		matching->choices[mover] = place->reached_as;
	}
	return true;
}

bool
kphf_match(KphfMatching *matching, uint32_t count)
{
	KPHF_ASSERT(count <= KPHF_MAX_MATCHED);
	for (uint32_t place = 0; place < count; place++)
		matching->places[place] = (KphfMatchedPlace){.distance = UNREACHED, .owner = NONE};
	for (uint32_t key = 0; key < count; key++)
		if (!add_key(matching, key))
			return false;
	return true;
}
