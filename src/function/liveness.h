/*
 * Drops the cached copies (copies.h) of dead values: those that have been deleted from their TOAST
 * table.  A check looks one value up in that table.  Events make checks due, and
 * kphf_drop_dead_copies then makes a round of them.
 */
#ifndef KPHF_FUNCTION_LIVENESS_H
#define KPHF_FUNCTION_LIVENESS_H

#include "function/copies.h"

/*
 * The kphf_note functions only make checks due, and cannot fail.  For an invalidation, InvalidOid
 * stands for every relation.
 */
extern void kphf_note_invalidation(Oid relation);
extern void kphf_note_transaction_end(void);

/*
 * Call when a copy becomes wanted_again.  Returns true if so many bytes have been added since the
 * last round that the next should not wait for the transaction to end.
 */
extern bool kphf_note_growth(const KphfCopy *copy);

/* For kphf_drop_dead_copies, when the transaction will make no more lookups */
#define KPHF_NO_TRANSACTION 0

/*
 * Makes the checks that are due.  It spares a dead copy that the given transaction has had to fetch
 * again, since that transaction's snapshot still sees the value.
 */
extern void kphf_drop_dead_copies(uint64 transaction);

#endif
