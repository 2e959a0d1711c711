#include "iu/input/ranap.h"

#include "connectionless/answer.h"
#include "iu/control/availability.h"
#include "iu/input/inbound.h"
#include "iu/node.h"
#include "iu/output/unitdata.h"
#include "iu/routing/information.h"
#include "iu/routing/paging.h"
#include "iu/routing/routes.h"

struct sending_node {
	struct iu *iu;
	struct node *node;
};

static void on_error_indication(void *context)
{
	const struct sending_node *sender = context;

	NODE_LOG(WARNING, sender->node, "it reports a RANAP error");
}

static void on_reset(void *context, enum cn_domain domain)
{
	const struct sending_node *sender = context;

	node_reset_received(sender->iu, sender->node);
}

static void on_reset_acknowledge(void *context)
{
	const struct sending_node *sender = context;

	node_reset_acknowledged(sender->iu, sender->node);
}

static void on_reset_resource(void *context, enum cn_domain domain,
			      const struct ranap_reset_list *list)
{
	const struct sending_node *sender = context;

	routes_reset_listed(sender->iu, sender->node, list);
	inbound_reset_listed(sender->iu, sender->node, list);
}

static void on_overload(void *context, const struct pdu *pdu)
{
	const struct sending_node *sender = context;

	NODE_LOG(WARNING, sender->node, "it reports overload");
	node_overloaded(sender->iu, sender->node, ranap_read_overload_scope(pdu),
			ranap_read_overload_steps(pdu));
}

static bool on_information(void *context, const struct pdu *pdu, struct bytes ranap)
{
	const struct sending_node *sender = context;

	return information_from_core(sender->iu, pdu, ranap);
}

static bool on_paging(void *context, const struct pdu *pdu, struct bytes ranap)
{
	const struct sending_node *sender = context;
	struct ranap_paging paging;

	if (ranap.len > RANAP_MAX_SIZE || !ranap_decode_paging(pdu, &paging))
		return false;
	COUNT(pages_received);
	paging_route(sender->iu, sender->node, &paging, ranap);
	return true;
}

void ranap_receive_from_node(struct iu *iu, struct node *node, struct bytes ranap)
{
	static const struct connectionless_procedures procedures = {
		.error_indication = on_error_indication,
		.reset = on_reset,
		.reset_resource = on_reset_resource,
		.overload = on_overload,
		.information = on_information,
		.reset_acknowledge = on_reset_acknowledge,
		.paging = on_paging,
	};
	const struct rnc_identity rnc = iu_rnc(iu);
	const struct connectionless_sender sender = {&procedures, &(struct sending_node){iu, node},
						     &node->domain, &rnc};
	WRITER(out, RANAP_MAX_SIZE);
	struct bytes answer = connectionless_answer(&out, &sender, ranap);

	if (answer.len)
		unitdata_send(iu, node, answer);
}
