/*
 * Notices when the types within an index's keys no longer hash as they did at the build; see
 * soundness.h.
 */
#include "postgres.h"

#include "utils/inval.h"
#include "utils/syscache.h"

#include "compat.h"
#include "index/common/columns.h"
#include "index/common/soundness.h"
#include "index/storage/directory.h"
#include "index/storage/patch.h"

/* Counts the invalidations of relations and operator classes; 0 until the callbacks are set */
static uint64 invalidations;

static void
count_relation(Datum unused, Oid relation)
{
	invalidations++;
}

static void
count_class(Datum unused, KphfCacheId cache, uint32 hash)
{
	invalidations++;
}

static void
examine(KphfTypeWatch *watch)
{
	/* Note the count first: if reading the catalogs raises it, the next call examines again */
	watch->examined_at = invalidations;

	const KphfContainer container = kphf_examine_columns(watch->index);

	watch->shape = container.shape;
	watch->flawed = container.flaw != NULL;
	watch->unhashable = container.unhashable && container.shape != 0;
}

KphfTypeWatch
kphf_watch_types(Relation index)
{
	KphfTypeWatch watch = {.index = index};

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		watch.has_containers |= kphf_hashes_by_parts(index->rd_opcintype[i]);
	if (!watch.has_containers)
		return watch;
	if (invalidations == 0)
	{
		CacheRegisterRelcacheCallback(count_relation, 0);
		CacheRegisterSyscacheCallback(CLAOID, count_class, 0);
		invalidations = 1;
	}
	examine(&watch);
	return watch;
}

void
kphf_refresh_types(KphfTypeWatch *watch)
{
	if (!watch->has_containers)
		return;

	/* Another backend may already have inserted a row under the new attributes */
	AcceptInvalidationMessages();
	if (watch->examined_at != invalidations)
		examine(watch);
}

static bool
is_altered(const KphfTypeWatch *watch)
{
	if (watch->shape == 0)
		return false;

	const KphfMeta meta = kphf_read_meta(watch->index);

	return meta.mixed_hashes ||
		   (meta.fields.version > 1 && meta.v2_fields.type_shape != watch->shape);
}

bool
kphf_has_altered_types(Relation index)
{
	const KphfTypeWatch watch = kphf_watch_types(index);

	return is_altered(&watch) && !watch.flawed;
}

bool
kphf_check_containers(KphfTypeWatch *watch, int level)
{
	Relation index = watch->index;

	kphf_refresh_types(watch);
	if (!watch->flawed && !is_altered(watch))
		return true;
	if (level == ERROR || kphf_first_warning(index))
	{
		const char *const flaw = kphf_examine_columns(index).flaw;

		ereport(
			level, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("index \"%s\" cannot find keys by their hashes", RelationGetRelationName(index)),
			flaw != NULL
				? errdetail_internal("%s", flaw)
				: errdetail("A composite type within its keys was altered after the build."),
			flaw != NULL ? errhint(KPHF_FLAW_HINT) : errhint(KPHF_REINDEX_HINT));
	}
	return false;
}

void
kphf_note_unsound_insert(const KphfTypeWatch *watch)
{
	const uint32 yes = true;
	const KphfPatch patch = {KPHF_CONTENT_START + offsetof(KphfMeta, mixed_hashes), sizeof(yes),
							 &yes};

	if (watch->shape == 0 || kphf_read_meta(watch->index).mixed_hashes)
		return;

	const Buffer meta = kphf_lock_meta(watch->index, BUFFER_LOCK_EXCLUSIVE);

	kphf_patch_page(watch->index, meta, &patch, 1);
	UnlockReleaseBuffer(meta);
}
