/*
 * Drops the copies of values that are no longer stored.
 */
#ifndef KPHF_FUNCTION_LIVENESS_H
#define KPHF_FUNCTION_LIVENESS_H

#include "function/copies.h"

/*
 * These three only note which copies the next round of checks is to cover, and cannot fail.
 * For an invalidation, InvalidOid stands for every relation.
 */
extern void kphf_note_invalidation(Oid relation);
extern void kphf_note_transaction_end(void);

/*
 * Takes a copy that has become wanted again.  Returns true if so much has been added that the
 * round should not wait for the transaction to end.
 */
extern bool kphf_note_growth(const KphfCopy *copy);

/* For kphf_drop_dead_copies, when the transaction will make no more lookups */
#define KPHF_NO_TRANSACTION 0

/*
 * Makes the checks that are due.  It spares a dead copy if the given transaction has already
 * had to fetch it a second time.
 */
extern void kphf_drop_dead_copies(uint64 transaction);

#endif
