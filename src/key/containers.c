/*
 * Walks the elements, bounds and attributes of a type, to find what affects its hashes; see
 * containers.h.
 */
#include "postgres.h"

#include "catalog/pg_range.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "core/digest.h"
#include "key/canonical.h"
#include "key/containers.h"

/*
 * 0 for every deterministic collation, since they all hash alike.  Any other is identified by its
 * name, because pg_upgrade keeps the OIDs of types but not those of collations.
 */
static uint64
collation_digest(Oid collation)
{
	const char *const name = kphf_compares_bytes(collation) ? NULL : get_collation_name(collation);

	return name != NULL ? kphf_digest64(name, strlen(name), 0) : 0;
}

bool
kphf_hashes_by_parts(Oid class_type)
{
	return class_type == ANYARRAYOID || class_type == RECORDOID || class_type == ANYRANGEOID ||
		   class_type == ANYMULTIRANGEOID;
}

/* hash_array_extended and its like take each part's function from the type cache */
static void
examine_part(Oid type, Oid collation, KphfContainer *container)
{
	const TypeCacheEntry *const part = lookup_type_cache(
		type, TYPECACHE_EQ_OPR | TYPECACHE_HASH_OPFAMILY | TYPECACHE_HASH_EXTENDED_PROC);
	const KphfContainer before = *container;

	kphf_examine_container(type, collation, container);

	/* A container with a hash function of its own does not need those of its parts */
	if (container->unhashable && !kphf_hashes_by_parts(part->hash_opintype))
		*container = (KphfContainer){container->shape, before.flaw, before.unhashable};
	if (!container->unhashable && !OidIsValid(part->hash_extended_proc))
	{
		container->unhashable = true;
		container->flaw = psprintf("Type %s has no extended hash function.", format_type_be(type));
	}
}

/* Dropped attributes count, so that adding and then dropping one is a change too */
static void
examine_attributes(Oid type, KphfContainer *container)
{
	TupleDesc descriptor = lookup_rowtype_tupdesc(type, -1);

	container->shape = kphf_mix(container->shape + descriptor->natts + 1);
	for (int i = 0; i < descriptor->natts; i++)
	{
		const FormData_pg_attribute *const attribute = TupleDescAttr(descriptor, i);

		container->shape = kphf_mix(container->shape + attribute->attisdropped + 1);
		if (attribute->attisdropped)
			continue;
		container->shape = kphf_mix(container->shape + getBaseType(attribute->atttypid) +
									collation_digest(attribute->attcollation));
		examine_part(attribute->atttypid, attribute->attcollation, container);
	}
	ReleaseTupleDesc(descriptor);
}

/*
 * A range type may compare its bounds by any B-tree operator class, but hash_range_extended always
 * hashes them by the subtype's default hash class.  The two must agree on equality.
 */
static void
examine_range(Oid type, KphfContainer *container)
{
	const TypeCacheEntry *const range = lookup_type_cache(type, TYPECACHE_RANGE_INFO);
	const Oid bound = range->rngelemtype->type_id;
	const Oid bound_class =
		GetSysCacheOid1(RANGETYPE, Anum_pg_range_rngsubopc, ObjectIdGetDatum(type));

	if (!op_in_opfamily(lookup_type_cache(bound, TYPECACHE_EQ_OPR)->eq_opr,
						get_opclass_family(bound_class)))
		container->flaw = psprintf("Type %s compares its bounds by another equality than the one "
								   "that PostgreSQL hashes them for.",
								   format_type_be(type));
	examine_part(bound, range->rng_collation, container);
}

void
kphf_examine_container(Oid type, Oid collation, KphfContainer *container)
{
	const Oid base = getBaseType(type);
	const char kind = get_typtype(base);
	const Oid element = get_element_type(base);

	check_stack_depth();
	if (OidIsValid(element))
		examine_part(element, collation, container);
	else if (kind == TYPTYPE_COMPOSITE)
		examine_attributes(base, container);
	else if (kind == TYPTYPE_RANGE)
		examine_range(base, container);
	else if (kind == TYPTYPE_MULTIRANGE)
		examine_range(get_multirange_range(base), container);
	else if (base == NAMEOID && !kphf_compares_bytes(collation))
		container->flaw = psprintf("PostgreSQL ignores nondeterministic collation \"%s\" when it "
								   "hashes a name within another type.",
								   get_collation_name(collation));
}
