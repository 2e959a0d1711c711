#include "iuh/input/rua.h"

#include "base/counters.h"
#include "iuh/input/ranap.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/lifecycle/release.h"
#include "iuh/output/hnb.h"
#include "iuh/policy/overload.h"
#include "iuh/relay/first_message.h"
#include "iuh/relay/hand_in.h"
#include "iuh/relay/relay.h"

static void refuse(struct shard *shard, struct hnb *hnb, const struct rua_message *message,
		   enum cause cause)
{
	hnb_send_rua(shard, hnb, RUA_DISCONNECT,
		     &(struct rua_message){.domain = message->domain,
					   .context_id = message->context_id,
					   .cause = cause});
}

static struct connection *connection_of(const struct shard *shard, const struct hnb *hnb,
					const struct rua_message *message)
{
	struct ue *ue = ue_find(shard, hnb, message->context_id);

	return ue ? ue->connections[message->domain] : NULL;
}

/* An idle context that the HNB has numbered itself may be another UE's by now. */
static struct ue *context_to_connect(struct shard *shard, struct hnb *hnb, uint32_t context_id)
{
	struct ue *ue = ue_find(shard, hnb, context_id);

	if (ue && !(ue_is_unknown_to_hnb(ue) && ue_is_idle(ue)))
		return ue;
	if (ue)
		ue_free(shard, ue, "the HNB uses its Context-ID anew");
	return shard->config->access.unregistered_ue == POLICY_ACCEPT
		       ? ue_create_unregistered(shard, hnb, context_id)
		       : NULL;
}

/* Returns false for an emergency. */
static bool refuse_for_overload(struct shard *shard, struct hnb *hnb,
				const struct rua_message *message)
{
	if (!overload_refuses(shard, hnb, message))
		return false;
	refuse(shard, hnb, message, CAUSE_PROCESSING_OVERLOAD);

	struct connection *forgotten =
		hnb->connection_count ? connection_of(shard, hnb, message) : NULL;
	if (forgotten)
		connection_abandon(shard, forgotten);
	return true;
}

static void on_connect(struct shard *shard, struct hnb *hnb, const struct rua_message *message)
{
	struct ue *ue = context_to_connect(shard, hnb, message->context_id);
	enum cause cause = CAUSE_SEMANTIC_ERROR;

	if (!ue) {
		COUNT(unknown_context);
		hnb_note_refusal(shard, hnb, 0,
				 "it sent CONNECT for a UE that it has not registered "
				 "(access.unregistered_ue)");
		refuse(shard, hnb, message, RUA_CONNECT_FAILED);
		/* An HNB registers the UE again only once it has forgotten this context. */
		if (shard->config->access.unregistered_ue != POLICY_ACCEPT)
			ue_send_deregister(shard, hnb, message->context_id, HNBAP_UNSPECIFIED);
		return;
	}
	/* The HNB has forgotten the connection that it had under this context. */
	if (ue->connections[message->domain])
		connection_abandon(shard, ue->connections[message->domain]);
	if (!connection_may_carry(message->ranap) || !connection_open(shard, ue, message, &cause))
		refuse(shard, hnb, message, cause);
}

static void on_direct_transfer(struct shard *shard, struct hnb *hnb,
			       const struct rua_message *message)
{
	struct connection *connection = connection_of(shard, hnb, message);

	if (!connection) {
		COUNT(unknown_context);
		refuse(shard, hnb, message, CAUSE_WRONG_STATE);
	} else if (!connection_may_carry(message->ranap) ||
		   !connection_uplink(shard, connection, message->ranap)) {
		connection_fail(shard, connection, RUA_NETWORK_RELEASE);
	}
}

/* DISCONNECT is never answered, or two sides that have both forgotten a context would loop. */
static void on_disconnect(struct shard *shard, struct hnb *hnb, const struct rua_message *message)
{
	struct connection *connection = connection_of(shard, hnb, message);

	if (!connection) {
		COUNT(unknown_context);
		return;
	}
	if (connection->hand_in && hand_in_intercept_disconnect(shard, connection, message->ranap))
		return;

	bool relayed = message->ranap.len && connection_may_carry(message->ranap) &&
		       connection_uplink(shard, connection, message->ranap);
	if (relayed && message->cause == RUA_NORMAL && connection->hand_in != HAND_IN_OFFERED)
		connection_await_release(shard, connection);
	else
		connection_abandon(shard, connection);
}

/*
 * A faulty DISCONNECT is reported, but still done if it names its connection: the HNB has let go of
 * that in any case, and the core would otherwise hold it for ever.
 */
static bool is_usable(const struct rua_message *message, const struct verdict *verdict)
{
	return verdict->execute || (verdict->header.procedure == RUA_DISCONNECT &&
				    verdict->cause != CAUSE_TRANSFER_SYNTAX &&
				    message->has_domain && message->has_context_id);
}

static void count_message(struct hnb *hnb, enum rua_procedure procedure, enum cn_domain domain)
{
	hnb->kpis.domains[domain].connects_uplink += procedure == RUA_CONNECT;
	hnb->kpis.domains[domain].transfers_uplink += procedure == RUA_DIRECT_TRANSFER;
	hnb->kpis.domains[domain].disconnects_uplink += procedure == RUA_DISCONNECT;
	/* These lie outside what is prefetched. */
	if (procedure == RUA_CONNECTIONLESS_TRANSFER)
		hnb->kpis.connectionless_uplink++;
	else if (procedure == RUA_ERROR_INDICATION)
		hnb->kpis.errors_uplink++;
}

void rua_receive(struct shard *shard, struct hnb *hnb, struct bytes bytes)
{
	struct rua_message message;
	struct verdict verdict;

	if (!hnb_is_registered(hnb)) {
		COUNT(hnb_not_registered);
		return;
	}
	rua_decode(bytes, &message, &verdict);
	if (!verdict.execute)
		COUNT(rua_errors);
	if (verdict.report)
		hnb_send_error_indication(shard, hnb, &rua_protocol, &verdict);
	if (!is_usable(&message, &verdict))
		return;
	count_message(hnb, verdict.header.procedure, message.domain);
	switch (verdict.header.procedure) {
	case RUA_DIRECT_TRANSFER:
		on_direct_transfer(shard, hnb, &message);
		break;
	case RUA_CONNECT:
		if (shard->overload < OVERLOAD_CONNECTIONS ||
		    !refuse_for_overload(shard, hnb, &message))
			on_connect(shard, hnb, &message);
		break;
	case RUA_DISCONNECT:
		on_disconnect(shard, hnb, &message);
		break;
	case RUA_CONNECTIONLESS_TRANSFER:
		ranap_receive_connectionless(shard, hnb, message.ranap);
		break;
	default:
		COUNT(error_indications_received);
		HNB_LOG(WARNING, hnb, "it reports an RUA error, cause %u/%u", message.cause >> 8,
			message.cause & 0xff);
	}
}
