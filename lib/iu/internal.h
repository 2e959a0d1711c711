/* What the files of lib/iu share. */
#pragma once

#include "base/counters.h"
#include "base/log.h"
#include "directory/cells.h"
#include "iu/iu.h"

static inline const struct iu_timers *iu_timers(const struct iu *iu)
{
	return &iu->config->iu.timers;
}

static inline struct rnc_identity iu_rnc(const struct iu *iu)
{
	return (struct rnc_identity){iu->config->gateway.plmn, iu->config->gateway.rnc_id};
}

static inline unsigned link_index(const struct iu *iu, const struct link *link)
{
	return link - iu->links;
}

static inline link_set_t link_bit(const struct iu *iu, const struct link *link)
{
	return 1U << link_index(iu, link);
}

/* Up, and waiting for no answer but a heartbeat's. */
static inline bool link_is_settled(const struct link *link)
{
	return link->state == LINK_ACTIVE || link->state == LINK_INACTIVE ||
	       link->state == LINK_PEER_WITHDRAWN;
}

static inline struct bytes party_bytes(const struct sccp_party *party)
{
	return (struct bytes){party->encoded, party->len};
}

static inline link_set_t node_usable_links(const struct iu *iu, const struct node *node)
{
	return node->links & iu->carrying & ~node->unavailable;
}

#define LINK_LOG(level, iu, link, format, ...)                     \
	LOG(level, "link %u to %s: " format, link_index(iu, link), \
	    ip_text((link)->config->remote[0]).chars, ##__VA_ARGS__)
#define NODE_LOG(level, node, format, ...)                   \
	LOG(level, "%s (%s): " format, (node)->config->name, \
	    point_code_text((node)->config->point_code).chars, ##__VA_ARGS__)

/* asp.c: a link's life as an ASP. */
void asp_run_timer(struct iu *iu, struct link *link);
void asp_receive(struct iu *iu, struct link *link, const struct m3ua_message *message);
/* Activates those of these links that are needed. They take traffic at once, and hold it. */
void asp_call_on_standby(struct iu *iu, link_set_t candidates);
void asp_send_audit(struct link *link, uint32_t point_code);

/* mtp.c: SCCP messages over the links. */

/* Where a connectionless message came from, for answering it. */
struct origin_point {
	uint32_t opc;
	uint8_t link;
	uint8_t sls;
};

/* Sends on `*link` if that can reach the node, and else moves `*link` on to one that can. */
void mtp_send(struct iu *iu, struct node *node, uint8_t *link, uint32_t dpc, unsigned sls,
	      struct bytes sccp);
void mtp_reply(struct iu *iu, const struct origin_point *origin, const struct sccp_message *sccp);
/* The link for a new connection: the usable ones take turns. */
uint8_t mtp_choose_link(const struct iu *iu, struct node *node);
/* Moves what a link that has stopped carrying still holds to the others. */
void mtp_change_over(struct iu *iu, struct link *link);

/* node.c */
/* Also after a reload. */
void nodes_configure(struct iu *iu, const struct config *config);
void nodes_review(struct iu *iu);
/* Where an MSC and an SGSN share an address, the message's domain tells them apart. */
struct node *node_at(struct iu *iu, uint32_t opc, const struct sccp_address *address,
		     struct bytes ranap);
void node_run_timers(struct iu *iu, struct node *node);
void nodes_handle_network_status(struct iu *iu, struct link *link,
				 const struct m3ua_message *message);
void node_set_available(struct iu *iu, struct node *node, unsigned link, bool available);
void node_set_prohibited(struct iu *iu, struct node *node, bool prohibited);
void node_congested(struct iu *iu, struct node *node, unsigned steps);
void node_overloaded(struct iu *iu, struct node *node, enum overload_scope scope, unsigned steps);
/* The node may have lost its state: clear its connections and begin again with a RESET. */
void node_restart(struct iu *iu, struct node *node, const char *reason);
void node_reset_received(struct iu *iu, struct node *node);
void node_reset_acknowledged(struct iu *iu, struct node *node);

/* connectionless.c: SCCP classes 0 and 1, and subsystem management. */
void connectionless_receive(struct iu *iu, const struct origin_point *origin,
			    const struct sccp_message *sccp);
void connectionless_send(struct iu *iu, struct node *node, struct bytes ranap);
void connectionless_test_subsystem(struct iu *iu, struct node *node);

/* common.c: connectionless RANAP from a node. */
void common_receive(struct iu *iu, struct node *node, struct bytes ranap);

/* references.c */
void references_init(struct references *references, uint32_t capacity);
void references_destroy(struct references *references);
bool references_have_room(const struct iu *iu, bool emergency);
struct owner *owner_create(struct iu *iu, struct node *node, uint32_t point_code, uint8_t link);
struct owner *owner_find(const struct iu *iu, uint32_t reference);
void owner_free(struct iu *iu, struct owner *owner);
void owner_send(struct iu *iu, struct owner *owner, struct bytes sccp);
struct downlink_name owner_name(const struct owner *owner);
/*
 * These pass on SCCP from the core or, without any, a reset of the connection. The second keeps
 * them in order even while the connection moves between workers.
 */
void owner_pass_on(struct iu *iu, const struct owner *owner, struct bytes sccp);
void owner_deliver(struct iu *iu, const struct owner *owner, struct bytes sccp);
void owner_reassign(struct iu *iu, uint32_t reference, unsigned worker);
void owner_handle_uplink(struct iu *iu, const struct uplink_name *name,
			 const struct message *message);
void owners_reset_listed(struct iu *iu, const struct node *node,
			 const struct ranap_reset_list *list);

/* connections.c */
void connections_open(struct iu *iu, unsigned worker, const struct open_connection *request,
		      struct bytes ranap);
void connections_take_back(struct iu *iu, const struct message *message);
void connections_retry_returned(struct iu *iu);
void connections_receive(struct iu *iu, const struct origin_point *origin, struct bytes sccp);

/* inbound.c: a connection that the core opens, until its first message shows whose it is. */
void inbound_init(struct inbounds *inbound, uint32_t capacity);
void inbound_destroy(struct inbounds *inbound);
void inbound_open(struct iu *iu, const struct origin_point *origin,
		  const struct sccp_message *request);
/* False if a worker has the connection by now. */
bool inbound_receive(struct iu *iu, struct owner *owner, struct bytes sccp);
void inbound_forget(struct iu *iu, const struct owner *owner);
void inbound_run_timers(struct iu *iu);
void inbound_reset_listed(struct iu *iu, const struct node *node,
			  const struct ranap_reset_list *list);

/* selection.c */
void selection_configure(struct iu *iu);
/* NULL if no node will take it; then `overloaded` says whether one would have but for OVERLOAD. */
struct node *select_node(struct iu *iu, const struct routing *routing, bool *overloaded);
/* For a connectionless message of an HNB. NULL if no node is up, or the HNB's is overloaded. */
struct node *select_node_for_cell(struct iu *iu, enum cn_domain domain, uint64_t cell);

/* paging.c */
void paging_records_init(struct paging_records *paged);
void paging_records_destroy(struct paging_records *paged);
void paging_route(struct iu *iu, const struct node *node, const struct ranap_paging *paging,
		  struct bytes ranap);
/* Notes a paging response. Returns the node that paged as a set of one, or an empty set. */
uint64_t paging_answered(struct iu *iu, const struct routing *routing);

/* information.c */
void information_from_hnb(struct iu *iu, unsigned worker, const struct uplink_information *uplink,
			  struct bytes ranap);
/* False if the message is faulty. */
bool information_from_core(struct iu *iu, const struct pdu *pdu, struct bytes ranap);

static inline bool owner_awaits_fence(const struct owner *owner)
{
	return owner->fences_passed != owner->moves;
}
