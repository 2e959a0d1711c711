/* Connectionless SCCP with segmentation and returns (Q.714 4), and subsystem management (5.3). */
#include "iu/internal.h"

enum {
	/* What fits an MTP3 signalling information field beside the longest addresses. */
	UNSEGMENTED_SIZE = 228,
	SEGMENT_SIZE = 216,
	MAX_SEGMENTS = 16,
	CLASS_SEQUENCED = 1,
};

static void send_to(struct iu *iu, struct node *node, uint8_t link, const struct sccp_message *sccp)
{
	WRITER(out, SCCP_MAX_SIZE);

	mtp_send(iu, node, &link, node->config->point_code, 0, sccp_encode(&out, sccp));
}

void connectionless_send(struct iu *iu, struct node *node, struct bytes ranap)
{
	struct sccp_message sccp = {
		.type = SCCP_UDT,
		.protocol_class = SCCP_RETURN_ON_ERROR,
		.called = party_bytes(&node->called),
		.calling = party_bytes(&node->calling),
		.data = ranap,
	};
	/* The links take turns, so that a repeated RESET tries every way to the node. */
	uint8_t link = mtp_choose_link(iu, node);
	size_t segments = howmany(ranap.len, SEGMENT_SIZE);

	if (ranap.len <= UNSEGMENTED_SIZE) {
		send_to(iu, node, link, &sccp);
		return;
	}
	if (segments > MAX_SEGMENTS) {
		COUNT(ranap_not_relayable);
		return;
	}
	sccp.type = SCCP_XUDT;
	iu->next_segmentation++;
	for (size_t i = 0; i < segments; i++) {
		sccp.protocol_class = CLASS_SEQUENCED | (i == 0 ? SCCP_RETURN_ON_ERROR : 0);
		sccp.segmentation = (struct sccp_segmentation){iu->next_segmentation,
							       segments - 1 - i, true, i == 0};
		sccp.data = bytes_slice(ranap, i * SEGMENT_SIZE,
					MIN(SEGMENT_SIZE, ranap.len - i * SEGMENT_SIZE));
		send_to(iu, node, link, &sccp);
	}
}

static void send_management(struct iu *iu, const struct origin_point *to,
			    const struct scmg_message *management)
{
	struct sccp_address own = {iu->config->iu.point_code, SCCP_SSN_MANAGEMENT, true, ""};
	struct sccp_address peer = {to->opc, SCCP_SSN_MANAGEMENT, true, ""};
	WRITER(called, SCCP_MAX_ADDRESS_SIZE);
	WRITER(calling, SCCP_MAX_ADDRESS_SIZE);
	WRITER(data, 8);

	mtp_reply(iu, to,
		  &(struct sccp_message){
			  .type = SCCP_UDT,
			  .called = sccp_encode_address(&called, &peer),
			  .calling = sccp_encode_address(&calling, &own),
			  .data = scmg_encode(&data, management),
		  });
}

void connectionless_test_subsystem(struct iu *iu, struct node *node)
{
	struct origin_point to = {.opc = node->config->point_code,
				  .link = mtp_choose_link(iu, node)};

	send_management(iu, &to, &(struct scmg_message){SCMG_STATUS_TEST, SCCP_SSN_RANAP, to.opc});
}

static void apply_management(struct iu *iu, struct node *node,
			     const struct scmg_message *management)
{
	if (management->type == SCMG_CONGESTED)
		node_congested(iu, node, 1);
	else if (management->ssn == SCCP_SSN_RANAP &&
		 (management->type == SCMG_ALLOWED || management->type == SCMG_PROHIBITED))
		node_set_prohibited(iu, node, management->type == SCMG_PROHIBITED);
}

static void receive_management(struct iu *iu, const struct origin_point *origin, struct bytes data)
{
	struct scmg_message management;

	if (!scmg_decode(data, &management)) {
		COUNT(sccp_malformed);
	} else if (management.type == SCMG_STATUS_TEST) {
		management.type = SCMG_ALLOWED;
		if (management.ssn == SCCP_SSN_RANAP || management.ssn == SCCP_SSN_MANAGEMENT)
			send_management(iu, origin, &management);
	} else {
		FOR_EACH_NODE(iu, node)
		if (node->config->point_code == management.point_code)
			apply_management(iu, node, &management);
	}
}

/* Q.714 4.2: only if the sender has asked for it. */
static void send_back(struct iu *iu, const struct origin_point *origin,
		      const struct sccp_message *sccp, enum sccp_cause cause)
{
	if (sccp->protocol_class & SCCP_RETURN_ON_ERROR)
		mtp_reply(iu, origin,
			  &(struct sccp_message){
				  .type = sccp->type == SCCP_UDT ? SCCP_UDTS : SCCP_XUDTS,
				  .cause = cause,
				  .called = sccp->calling,
				  .calling = sccp->called,
				  .data = bytes_slice(sccp->data, 0,
						      MIN(sccp->data.len, SEGMENT_SIZE)),
			  });
}

static struct reassembly *find_reassembly(struct iu *iu, uint32_t opc,
					  const struct sccp_segmentation *segmentation)
{
	struct reassembly *spare = NULL;

	for (struct reassembly *r = iu->reassemblies;
	     r < iu->reassemblies + ARRAY_SIZE(iu->reassemblies); r++) {
		if (r->deadline <= iu->now)
			spare = r;
		else if (r->opc == opc && r->reference == segmentation->reference)
			return r;
	}
	return segmentation->first ? spare : NULL;
}

/* Returns the whole message once its last segment is here. */
static struct bytes reassemble(struct iu *iu, uint32_t opc, const struct sccp_message *sccp)
{
	const struct sccp_segmentation *segmentation = &sccp->segmentation;
	struct reassembly *whole = find_reassembly(iu, opc, segmentation);

	if (whole && segmentation->first) {
		whole->deadline = iu->now + iu_timers(iu)->reassembly;
		whole->opc = opc;
		whole->reference = segmentation->reference;
		whole->remaining = segmentation->remaining + 1;
		whole->len = 0;
	}
	if (!whole || segmentation->remaining != --whole->remaining ||
	    sccp->data.len > sizeof(whole->data) - whole->len) {
		COUNT(sccp_segments_discarded);
		if (whole)
			whole->deadline = 0;
		return NO_BYTES;
	}
	memcpy(whole->data + whole->len, sccp->data.data, sccp->data.len);
	whole->len += sccp->data.len;
	if (whole->remaining)
		return NO_BYTES;
	whole->deadline = 0;
	return (struct bytes){whole->data, whole->len};
}

static void receive_return(struct iu *iu, struct node *node, unsigned link, enum sccp_cause cause)
{
	bool from_node =
		cause == SCCP_RETURN_SUBSYSTEM_FAILURE || cause == SCCP_RETURN_UNEQUIPPED_USER;

	COUNT(sccp_returns);
	if (cause == SCCP_RETURN_SUBSYSTEM_CONGESTION || cause == SCCP_RETURN_NETWORK_CONGESTION)
		node_congested(iu, node, 1);
	else if (!from_node && node_usable_links(iu, node) & ~(1U << link))
		node_set_available(iu, node, link, false);
	else
		node_restart(iu, node, "a message for it came back");
}

static void receive_ranap(struct iu *iu, const struct origin_point *origin,
			  const struct sccp_message *sccp, const struct sccp_address *calling)
{
	bool returned =
		sccp->type == SCCP_UDTS || sccp->type == SCCP_XUDTS || sccp->type == SCCP_LUDTS;
	struct bytes ranap = sccp->segmentation.present && !returned
				     ? reassemble(iu, origin->opc, sccp)
				     : sccp->data;

	if (!ranap.data)
		return;
	struct node *node = node_at(iu, origin->opc, calling, ranap);
	if (!node) {
		COUNT(unknown_node);
		LOG(WARNING, "connectionless message from %s, which is not in iu.msc or iu.sgsn",
		    point_code_text(origin->opc).chars);
	} else if (returned) {
		receive_return(iu, node, origin->link, sccp->cause);
	} else {
		/* It is evidently there, whatever this link last said of it. */
		if (node->unavailable >> origin->link & 1)
			node_set_available(iu, node, origin->link, true);
		node->received++;
		common_receive(iu, node, ranap);
	}
}

void connectionless_receive(struct iu *iu, const struct origin_point *origin,
			    const struct sccp_message *sccp)
{
	struct sccp_address called, calling;

	if (!sccp_decode_address(sccp->called, &called) ||
	    !sccp_decode_address(sccp->calling, &calling)) {
		COUNT(sccp_malformed);
	} else if (called.ssn == SCCP_SSN_MANAGEMENT) {
		receive_management(iu, origin, sccp->data);
	} else if (called.ssn == SCCP_SSN_RANAP || called.ssn == 0) {
		receive_ranap(iu, origin, sccp, &calling);
	} else {
		COUNT(not_for_gateway);
		send_back(iu, origin, sccp, SCCP_RETURN_UNEQUIPPED_USER);
	}
}
