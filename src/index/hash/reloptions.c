/*
 * Registers and parses the storage parameters of a kphf index: amoptions.
 */
#include "postgres.h"

#include "access/reloptions.h"
#include "utils/rel.h"

#include "core/options.h"
#include "core/split/tree.h"
#include "index/hash/reloptions.h"

/* A byte for each key, and 1 lookup in 256 of an absent key fetches a row */
#define DEFAULT_FINGERPRINT_BITS 8

static relopt_kind option_kind;

static const relopt_parse_elt fields[] = {
	{"fingerprint_bits", RELOPT_TYPE_INT, offsetof(KphfIndexOptions, fingerprint_bits)},
	{"overhead", RELOPT_TYPE_REAL, offsetof(KphfIndexOptions, overhead)},
};

void
kphf_register_index_options(void)
{
	option_kind = add_reloption_kind();
	add_int_reloption(
		option_kind, "fingerprint_bits", "Bits a key that keep absent keys from reaching the table",
		DEFAULT_FINGERPRINT_BITS, 0, KPHF_MAX_FINGERPRINT_BITS, ShareUpdateExclusiveLock);
	add_real_reloption(
		option_kind, "overhead", "Bits a key that the hash function may take above the lower bound",
		KPHF_DEFAULT_OVERHEAD, KPHF_MIN_OVERHEAD, KPHF_MAX_OVERHEAD, ShareUpdateExclusiveLock);
}

/* build_reloptions names a bad parameter, but does not say which ones there are */
static void
hint_at_parameters(void *unused)
{
	if (geterrcode() == ERRCODE_INVALID_PARAMETER_VALUE)
		errhint("A kphf index takes fingerprint_bits, from 0 to %d, and overhead, from %g to %g.",
				KPHF_MAX_FINGERPRINT_BITS, KPHF_MIN_OVERHEAD, KPHF_MAX_OVERHEAD);
}

bytea *
kphf_parse_index_options(Datum options, bool validate)
{
	ErrorContextCallback callback = {error_context_stack, hint_at_parameters, NULL};

	error_context_stack = &callback;

	bytea *const parsed = build_reloptions(options, validate, option_kind, sizeof(KphfIndexOptions),
										   fields, lengthof(fields));

	error_context_stack = callback.previous;
	return parsed;
}

KphfIndexOptions
kphf_index_options(Relation index)
{
	if (index->rd_options != NULL)
		return *(const KphfIndexOptions *) index->rd_options;
	return (KphfIndexOptions){0, DEFAULT_FINGERPRINT_BITS, KPHF_DEFAULT_OVERHEAD};
}
