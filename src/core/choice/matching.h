/*
 * Finds a perfect matching of least weight between a few keys and as many places, for the method
 * wbpm.  Each key has a list of places to choose from.  The weight of a choice is its index in that
 * list.
 */
#ifndef KPHF_CORE_CHOICE_MATCHING_H
#define KPHF_CORE_CHOICE_MATCHING_H

#include "core/env.h"

/*
 * Choices per key.  With 16, one set of 1024 keys in 9000 has a place that no key can choose.  Part
 * of the stored format.
 */
#define KPHF_MATCHING_CHOICES 16

#define KPHF_MAX_MATCHED 1024

/* What a search knows of a place */
typedef struct KphfMatchedPlace
{
	uint32_t price;		 /* a matched key's choice is its cheapest, by weight plus price */
	uint32_t distance;	 /* the least extra cost of a path to here */
	uint16_t owner;		 /* the key that is matched to this place, if any */
	uint16_t reached_by; /* the key at the end of that path */
	uint8_t reached_as;	 /* and its choice */
} KphfMatchedPlace;

typedef struct KphfMatching
{
	uint16_t candidates[KPHF_MAX_MATCHED][KPHF_MATCHING_CHOICES]; /* the input */
	uint8_t choices[KPHF_MAX_MATCHED];							  /* the result */

	KphfMatchedPlace places[KPHF_MAX_MATCHED];
	uint16_t reached[KPHF_MAX_MATCHED]; /* the places that have a distance */
	uint16_t nearest[KPHF_MAX_MATCHED]; /* those whose distance is final, in its order */
	uint32_t reached_count;
	uint32_t nearest_count;
} KphfMatching;

/* The candidates of count keys are places below count.  Fails if there is no perfect matching. */
extern bool kphf_match(KphfMatching *matching, uint32_t count);

#endif
