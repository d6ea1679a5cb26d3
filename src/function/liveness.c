/*
 * Drops the cached copies (copies.h) of values that have been deleted from their TOAST table.  This
 * only saves memory: a lookup reaches a copy only through a row that it has read.
 *
 * PostgreSQL announces no deletion of a row, so each copy must be checked by an index lookup in the
 * TOAST table.  To bound that cost, checks become due only on these events:
 *
 * - The table's relcache entry was invalidated, as by DROP, TRUNCATE or a rewrite.
 * - This transaction wrote to the table.
 * - A value from the table has been used a second time, and may have replaced another.
 * - Time has passed, in which another connection may have deleted a value.
 *
 * Each event makes some number of checks due, and a table's copies take them in turn.  A round is
 * one call of kphf_drop_dead_copies.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/timestamp.h"

#include "function/liveness.h"

/* A round stops after this many live values, a few milliseconds; the rest wait for the next. */
#define CHECKS_PER_ROUND 1024

/*
 * Checks for a transaction that wrote to the table.  More would find a deleted value sooner among
 * many live ones, and slow each write down.
 */
#define CHECKS_PER_WRITE 16

/*
 * Each dead value found adds this many checks, so checking goes on while about half of the checks
 * find one.  Dead copies therefore cannot outnumber a table's live ones for long.
 */
#define CHECKS_PER_DEAD_VALUE 2

/* One check is due for this many bytes of reused copies.  Less would slow fetching down. */
#define BYTES_PER_CHECK ((size_t) 64 << 10)

/*
 * After this many bytes of reused copies, a round runs without waiting for the transaction to end.
 * Less would mean more rounds, and more would let dead copies pile up.
 */
#define URGENT_BYTES ((size_t) 1 << 20)

/* All copies are checked once in this period, which grows with them to keep the cost below 1%. */
#define PERIOD_MS 1000
#define PERIOD_MS_PER_COPY 1

static bool any_due;
static size_t added_bytes; /* since the last round */
static TimestampTz period_start;
static uint64 period_copies; /* how many there were at its start */

static void
add_checks(KphfCopySource *source, uint64 checks)
{
	source->checks_due = (uint32) Min(source->count, source->checks_due + checks);
	any_due |= source->checks_due > 0;
}

void
kphf_note_invalidation(Oid relation)
{
	dlist_iter each;

	dlist_foreach(each, kphf_copy_sources())
	{
		KphfCopySource *const source = dlist_container(KphfCopySource, link, each.cur);

		if (source->relation == relation || !OidIsValid(relation))
			add_checks(source, source->count);
	}
}

void
kphf_note_transaction_end(void)
{
	const TimestampTz now = GetCurrentTransactionStartTimestamp();

	if (period_start == 0)
		period_start = now;

	const int64 period_ms = PERIOD_MS + PERIOD_MS_PER_COPY * (int64) period_copies;
	const bool new_period = now < period_start || now - period_start >= period_ms * 1000;
	dlist_iter each;

	if (new_period)
	{
		period_start = now;
		period_copies = 0;
	}
	else if (!TransactionIdIsValid(GetTopTransactionIdIfAny()))
		return;

	dlist_foreach(each, kphf_copy_sources())
	{
		KphfCopySource *const source = dlist_container(KphfCopySource, link, each.cur);

		if (new_period)
		{
			add_checks(source, source->count);
			period_copies += source->count;
		}
		else if (kphf_has_written_chunks(source->relation))
			add_checks(source, CHECKS_PER_WRITE);
	}
}

bool
kphf_note_growth(const KphfCopy *copy)
{
	KphfCopySource *const source = copy->source;

	source->unchecked_bytes += copy->bytes;
	add_checks(source, source->unchecked_bytes / BYTES_PER_CHECK);
	source->unchecked_bytes %= BYTES_PER_CHECK;
	added_bytes += copy->bytes;
	return added_bytes >= URGENT_BYTES;
}

/*
 * Checks the copies that are due until most_live have proved live, and returns how many have.
 * The source is freed if its last copy is dropped.
 */
static uint32
check_source(KphfCopySource *source, uint32 most_live, uint64 transaction)
{
	KphfChunkReader reader;
	uint32 live = 0;

	/* No need to retry: if the lock's holder changes the table, an invalidation follows. */
	if (!kphf_begin_chunk_reader(&reader, source->relation))
	{
		source->checks_due = 0;
		return 0;
	}

	/* From here on, an invalidation that arrives adds to source->checks_due for the next round. */
	uint32 unchecked = source->count;
	uint32 due = Min(source->checks_due, unchecked);

	source->checks_due = 0;
	while (due > 0 && live < most_live)
	{
		KphfCopy *const copy = dlist_head_element(KphfCopy, source_link, &source->copies);

		CHECK_FOR_INTERRUPTS();
		unchecked--;
		due--;
		if ((copy->outlived && copy->trusted_in == transaction) ||
			kphf_value_is_live(&reader, copy->id.value, &copy->stamp))
		{
			dlist_move_tail(&source->copies, &copy->source_link);
			live++;
		}
		else
		{
			kphf_drop_copy(copy, KPHF_FOUND_DEAD);
			due = Min(unchecked, due + CHECKS_PER_DEAD_VALUE);
		}
	}
	if (due > 0)
		add_checks(source, due);
	kphf_end_chunk_reader(&reader);
	return live;
}

static void
check_sources(uint64 transaction)
{
	uint32 checks_left = CHECKS_PER_ROUND;
	dlist_mutable_iter each;

	dlist_foreach_modify(each, kphf_copy_sources())
	{
		KphfCopySource *const source = dlist_container(KphfCopySource, link, each.cur);

		if (source->checks_due > 0 && checks_left > 0)
			checks_left -= check_source(source, checks_left, transaction);
		else if (source->checks_due > 0)
			any_due = true;
	}
}

void
kphf_drop_dead_copies(uint64 transaction)
{
	added_bytes = 0;
	if (!any_due)
		return;
	any_due = false;

	/* A table that cannot be read must not fail one transaction after another. */
	PG_TRY();
	{
		check_sources(transaction);
	}
	PG_CATCH();
	{
		kphf_drop_all_copies();
		PG_RE_THROW();
	}
	PG_END_TRY();
}
