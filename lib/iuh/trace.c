#include "iuh/trace.h"

#include "codec/sccp.h"

static const struct trace_subject *subject(void)
{
	return trace_here->subject;
}

bool trace_follows(const struct ue *ue)
{
	if (!ue || subject()->scope == TRACE_ALL)
		return false;
	return subject()->scope == TRACE_IMSI ? ue->imsi == subject()->imsi
					      : bytes_equal(hnb_identity(ue->hnb), subject()->hnb);
}

/* PAGING and COMMON ID name a subscriber whom the gateway may know by no context. */
static bool ranap_names_subject(struct bytes ranap, int procedure)
{
	struct pdu pdu;

	return subject()->scope == TRACE_IMSI && ranap_initiates(ranap) == procedure &&
	       pdu_decode(ranap, &pdu) && ranap_read_imsi(&pdu) == subject()->imsi;
}

static bool rua_concerns_subscriber(const struct shard *shard, const struct hnb *hnb,
				    struct bytes bytes)
{
	struct rua_message message;
	struct verdict verdict;

	rua_decode(bytes, &message, &verdict);
	if (message.has_context_id)
		return trace_follows(ue_find(shard, hnb, message.context_id));
	return ranap_names_subject(message.ranap, RANAP_PAGING);
}

static bool hnbap_concerns_subscriber(const struct shard *shard, const struct hnb *hnb,
				      struct bytes bytes)
{
	struct ue_identity identity = {0};
	struct pdu pdu;

	if (!pdu_decode(bytes, &pdu))
		return false;

	struct aper context = pdu_find(&pdu, HNBAP_IE_CONTEXT_ID);
	uint32_t context_id = aper_uint(&context, 3);
	if (!context.malformed)
		return trace_follows(ue_find(shard, hnb, context_id));

	struct aper in = pdu_find(&pdu, HNBAP_IE_UE_IDENTITY);
	ue_identity_read(&in, &identity);
	return identity.len && ue_identity_imsi(&identity) == subject()->imsi;
}

/* An HNB REGISTER REQUEST is of the identity that it names, whatever the association had before. */
static struct bytes identity_in(const struct hnb *hnb, uint32_t ppid, struct bytes bytes)
{
	struct hnbap_message message;
	struct verdict verdict;
	struct pdu pdu;

	if (ppid != PPID_HNBAP || !pdu_decode(bytes, &pdu) ||
	    !pdu_is(&pdu, PDU_INITIATING, HNBAP_HNB_REGISTER))
		return hnb_identity(hnb);
	hnbap_decode(bytes, &message, &verdict);
	return message.hnb_identity;
}

static bool concerns_subject(const struct shard *shard, const struct hnb *hnb, uint32_t ppid,
			     struct bytes message)
{
	if (subject()->scope != TRACE_IMSI)
		return subject()->scope == TRACE_HNB &&
		       bytes_equal(identity_in(hnb, ppid, message), subject()->hnb);
	if (ppid == PPID_RUA)
		return rua_concerns_subscriber(shard, hnb, message);
	return ppid == PPID_HNBAP && hnbap_concerns_subscriber(shard, hnb, message);
}

bool trace_iuh(enum trace_direction direction, const struct shard *shard, const struct hnb *hnb,
	       uint32_t ppid, struct bytes message)
{
	return concerns_subject(shard, hnb, ppid, message) &&
	       trace_add((struct trace_record){.layer = TRACE_IUH_MESSAGE,
					       .direction = direction,
					       .peer = hnb->peer,
					       .ppid = ppid},
			 message);
}

static handle_t *detached_slot(const struct connection *connection)
{
	return &trace_here->detached[(uint32_t)pool_handle(connection)];
}

bool trace_detach(const struct connection *connection)
{
	bool followed = trace_follows(connection->ue);

	if (followed)
		*detached_slot(connection) = pool_handle(connection);
	return followed;
}

static bool reveals_subject(struct bytes bytes)
{
	struct sccp_message sccp;

	return sccp_decode(bytes, &sccp) && ranap_names_subject(sccp.data, RANAP_COMMON_ID);
}

bool trace_sccp(enum trace_direction direction, const struct shard *shard,
		const struct connection *connection, struct bytes sccp)
{
	if (!trace_follows(connection->ue) &&
	    *detached_slot(connection) != pool_handle(connection) && !reveals_subject(sccp))
		return false;
	return trace_add_sccp(direction, config_node(shard->config, connection->node)->point_code,
			      sccp);
}
