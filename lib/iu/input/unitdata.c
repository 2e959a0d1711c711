#include "iu/input/unitdata.h"

#include "iu/control/availability.h"
#include "iu/input/ranap.h"
#include "iu/node.h"
#include "iu/output/unitdata.h"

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
			unitdata_send_management(iu, origin, &management);
	} else {
		FOR_EACH_NODE (iu, node)
			if (node->config->point_code == management.point_code)
				apply_management(iu, node, &management);
	}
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
		/* A message from the node shows that this link reaches it, despite any DUNA. */
		if (node->unavailable >> origin->link & 1)
			node_set_available(iu, node, origin->link, true);
		node->received++;
		ranap_receive_from_node(iu, node, ranap);
	}
}

void unitdata_receive(struct iu *iu, const struct origin_point *origin,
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
		unitdata_send_back(iu, origin, sccp, SCCP_RETURN_UNEQUIPPED_USER);
	}
}
