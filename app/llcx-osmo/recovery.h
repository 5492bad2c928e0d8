/* After any of the three programs has lost its state, the others drop theirs, and the mobiles are
 * made to attach again. Nothing can be restored: counters and keys live in memory only. */
#pragma once

#include "app/llcx-osmo/subscribers.h"

/* On connecting: removes the mobiles that llcxd has from before. */
void recover_begin(void);
bool recover_is_done(void);

void recover_from_llcxd(void);
void recover_from_sgsn(void);

/* A mobile that we do not know takes itself for attached. */
void recover_stranger(uint32_t tlli, const struct place *place, bool updating);
void recover_reject_update(struct mobile *mobile);
/* Detach Request, with re-attach required. */
void recover_disown(struct mobile *mobile, const char *reason);

/* osmo-sgsn goes on with a key or a context that we never saw. */
void recover_lost_key(struct mobile *mobile);
void recover_lost_context(struct mobile *mobile);
/* True if the attach has to start over, because it would come to that. */
bool recover_if_stale(struct mobile *mobile);

/* A subscriber's timer, and osmo-sgsn's answer to our cancellation. */
void recover_recall(struct subscriber *subscriber);
void recover_after_cancel(struct subscriber *subscriber);
