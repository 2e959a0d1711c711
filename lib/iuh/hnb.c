#include "iuh/hnb.h"

#include "base/counters.h"

#include <stdlib.h>

enum {
	CLOSE_TIMEOUT = 5000,
	MAX_HELD = 64 * 1024,
};

const char *hnb_state_name(enum hnb_state state)
{
	static const char *const names[] = {"unregistered", "registering", "registered", "closing"};

	return names[state];
}

struct hnb_label hnb_label(const struct hnb *hnb)
{
	struct hnb_label label;

	snprintf(label.chars, sizeof(label.chars), "HNB %.120s%sat %s",
		 hnb_identity_text(hnb_identity(hnb)).chars, hnb->identity ? " " : "",
		 ip_endpoint_text(&hnb->peer).chars);
	return label;
}

void hnb_enter(struct shard *shard, struct hnb *hnb, enum hnb_state state)
{
	hnb->state = state;
	hnb->since = shard->now;
	if (state == HNB_REGISTERED) {
		timer_stop(&hnb->timer);
	} else if (state == HNB_CLOSING) {
		shard->transport->close(hnb->association);
		timer_start(&shard->hnb_timers, &hnb->timer, shard->now + CLOSE_TIMEOUT);
	} else {
		timer_start(&shard->hnb_timers, &hnb->timer,
			    shard->now + shard->config->iuh.register_timeout);
	}
}

void hnb_timer_expired(struct shard *shard, struct hnb *hnb)
{
	if (hnb->state != HNB_CLOSING) {
		COUNT(hnb_register_timeouts);
		HNB_LOG(INFO, hnb, "dropped: it did not register in time");
	}
	shard->transport->abort(hnb->association);
}

handle_t shard_association_up(struct shard *shard, struct association *association,
			      const struct ip_endpoint *peer)
{
	struct hnb *hnb = pool_alloc(&shard->hnbs);

	if (!hnb) {
		COUNT(associations_refused);
		return 0;
	}
	hnb->association = association;
	hnb->peer = *peer;
	TAILQ_INIT(&hnb->ues);
	hnb_enter(shard, hnb, HNB_UNREGISTERED);
	COUNT(iuh_associations);
	return pool_handle(hnb);
}

void hnb_free(struct shard *shard, struct hnb *hnb)
{
	registration_end(shard, hnb);
	timer_stop(&hnb->timer);
	fifo_clear(&hnb->held);
	free(hnb->identity);
	pool_free(&shard->hnbs, hnb);
	COUNT_BY(iuh_associations, -1);
}

void shard_association_down(struct shard *shard, handle_t handle)
{
	struct hnb *hnb = pool_find(&shard->hnbs, handle);

	if (hnb->state == HNB_REGISTERED) {
		COUNT(hnb_associations_lost);
		HNB_LOG(INFO, hnb, "its association has ended");
	}
	hnb_free(shard, hnb);
}

static void dispatch(struct shard *shard, struct hnb *hnb, uint32_t ppid, struct bytes message)
{
	if (hnb->state == HNB_CLOSING)
		COUNT(hnb_not_registered);
	else if (ppid == PPID_RUA)
		rua_receive(shard, hnb, message);
	else if (ppid == PPID_HNBAP)
		hnbap_receive(shard, hnb, message);
	else
		COUNT(unknown_ppid);
}

void shard_receive(struct shard *shard, handle_t handle, uint32_t ppid, struct bytes message)
{
	struct hnb *hnb = pool_find(&shard->hnbs, handle);

	COUNT(iuh_messages_received);
	if (hnb->state != HNB_REGISTERING) {
		dispatch(shard, hnb, ppid, message);
	} else if (fifo_size(&hnb->held) < MAX_HELD) {
		/* Real femtocells send their RESETs without waiting for the answer. */
		fifo_push(&hnb->held, BYTES_OF(ppid), message);
	} else {
		COUNT(hnb_queue_overflows);
		shard->transport->abort(hnb->association);
	}
}

void hnb_resume(struct shard *shard, struct hnb *hnb)
{
	struct bytes record;
	uint32_t ppid;

	while (hnb->state != HNB_REGISTERING && fifo_pop(&hnb->held, &record)) {
		memcpy(&ppid, record.data, sizeof(ppid));
		dispatch(shard, hnb, ppid, bytes_from(record, sizeof(ppid)));
	}
	if (!fifo_words(&hnb->held))
		fifo_clear(&hnb->held);
}

void hnb_send(struct shard *shard, struct hnb *hnb, uint32_t ppid, struct bytes message)
{
	/* One stream keeps HNBAP and RUA in order with each other. */
	if (shard->transport->send(hnb->association, 0, ppid, message, false)) {
		COUNT(iuh_messages_sent);
		return;
	}
	COUNT(hnb_queue_overflows);
	HNB_LOG(WARNING, hnb, "dropped: it takes no more messages");
	shard->transport->abort(hnb->association);
}

void hnb_send_rua(struct shard *shard, struct hnb *hnb, enum rua_procedure procedure,
		  const struct rua_message *message)
{
	WRITER(out, RANAP_MAX_SIZE + RUA_OVERHEAD);

	hnb_send(shard, hnb, PPID_RUA, rua_encode(&out, procedure, message));
}

void hnb_send_error_indication(struct shard *shard, struct hnb *hnb,
			       const struct protocol *protocol, const struct verdict *verdict)
{
	WRITER(out, VERDICT_MESSAGE_SIZE);

	COUNT(error_indications_sent);
	hnb_send(shard, hnb, protocol == &rua_protocol ? PPID_RUA : PPID_HNBAP,
		 verdict_encode_error_indication(&out, protocol, verdict));
}
