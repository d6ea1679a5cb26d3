/*
 * Integer arithmetic with remainders.
 */
#ifndef KPHF_CORE_MODULAR_H
#define KPHF_CORE_MODULAR_H

#include "core/env.h"

/* (a + b) % modulus without a division, for a sum below twice the modulus */
KPHF_INLINE uint64_t
kphf_add_modulo(uint64_t a, uint64_t b, uint64_t modulus)
{
	return a + b >= modulus ? a + b - modulus : a + b;
}

/* The greatest common divisor, by Euclid's algorithm.  Equal numbers take no division. */
KPHF_INLINE uint64_t
kphf_gcd(uint64_t a, uint64_t b)
{
	while (b != 0 && b != a)
	{
		const uint64_t rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

#endif
