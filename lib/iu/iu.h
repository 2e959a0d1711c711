/*
 * The core-facing logic: M3UA links, the state of the core's nodes, node selection and SCCP
 * references. It takes bytes, messages and the time, and gives sends on associations and messages
 * for the workers. Only the core-facing lcore may touch it.
 *
 * The sub-folders build on each other in the order of meson.build, and entry.c joins them all.
 */
#pragma once

#include "base/fsm.h"
#include "base/hash.h"
#include "base/throttle.h"
#include "base/transport.h"
#include "codec/m3ua.h"
#include "codec/ranap.h"
#include "codec/sccp.h"
#include "directory/directory.h"
#include "messages/to_iu.h"

/* A bit per link. */
typedef uint32_t link_set_t;

/* A link's states, in the order in which it comes up and goes down. link_fsm explains each. */
enum link_state {
	LINK_DOWN,
	LINK_CONNECTING,
	LINK_PEER_DOWN,
	LINK_STARTING,
	LINK_REGISTERING,
	LINK_PEER_WITHDRAWN,
	LINK_INACTIVE,
	LINK_DISPLACED,
	LINK_DRAINED,
	LINK_ACTIVATING,
	LINK_ACTIVE,
	LINK_DRAINING,
	LINK_DEACTIVATING,
	LINK_LEAVING,
};

extern const struct fsm link_fsm;

/* A link keeps its place in iu->links, and so its number, whatever a reload does to the others. */
struct link {
	const struct link_config *config; /* of a removed link: the last settings that had it */
	struct association *association;
	enum link_state state;
	millis_t deadline;
	millis_t activate_after;
	unsigned unanswered; /* requests or heartbeats in a row */
	bool has_routing_context;
	/* What the operator wants. The state follows as soon as no node depends on the link. */
	bool draining, removed;
	bool failure_logged;
	uint32_t routing_context;
	link_set_t alternatives; /* the other links that reach any of its nodes */
	struct fifo control;	 /* M3UA management, which goes before data */
	struct fifo backlog;	 /* SCCP that SCTP has not taken yet */
	struct fifo returned;	 /* M3UA that a dying association has given back */
	uint64_t received, sent;
};

/* A node's states. node_fsm explains each. */
enum node_state {
	NODE_UNREACHABLE,
	NODE_PROHIBITED,
	NODE_RESETTING,
	NODE_UP,
};

extern const struct fsm node_fsm;

/* The states of a connection that the core opens, until a worker has it. */
extern const struct fsm inbound_fsm;

struct node {
	const struct node_config *config;
	uint8_t number;
	enum cn_domain domain;
	enum node_state state;
	millis_t deadline, audit_deadline;
	link_set_t links;	/* that are configured to reach it */
	link_set_t unavailable; /* on which the peer has said that it cannot be reached */
	unsigned next_link;
	bool draining; /* as the configuration or, later, hnbgwctl has set it */
	struct throttle overload, delay_tolerant_overload;
	struct sccp_party {
		uint8_t len;
		uint8_t encoded[SCCP_MAX_ADDRESS_SIZE];
	} called, calling;
	uint32_t connections;
	uint64_t selected, received, sent;
};

/* The state of node selection within one domain. */
struct node_selection {
	uint64_t up;			     /* a bit per node */
	uint64_t accepting;		     /* not draining */
	int8_t nri_nodes[1 << MAX_NRI_BITS]; /* a node's index, NRI_OF_NO_NODE or NRI_NULL */
	unsigned turn, turns_taken;
};

/* Where the messages of one SCCP connection go: its worker, its node and its link. */
struct route {
	handle_t connection; /* at the worker; 0 if the core opened it, or it has moved */
	uint32_t reference;  /* 0 if the slot is free */
	uint32_t inbound;    /* if the core opened it, one more than its index in iu->inbound */
	uint16_t point_code;
	uint8_t worker;
	uint8_t node;
	uint8_t link;
	uint8_t moves;	       /* how often the connection has changed its worker */
	uint8_t fences_passed; /* while this is less, an earlier worker may still send for it */
};

struct references {
	struct route *routes; /* indexed by the low bits of the reference */
	uint32_t mask;
	uint32_t last;
	uint32_t in_use;
	struct fifo held_downlink, held_uplink; /* of connections that await a fence */
	struct fifo
		returned; /* downlink that a worker has given back ahead of the result of a move */
};

/* The connections that the core has opened. */
struct inbounds {
	struct pool entries;
	struct fifo openings; /* the start times of those whose CR had no data */
};

/* Which node has paged which subscriber lately. */
struct paging_records {
	struct paging_record *records; /* a ring: the newest overwrites the oldest */
	struct hash_table table;
	uint32_t next;
};

struct reassembly {
	millis_t deadline; /* 0 if it is not in use */
	uint32_t opc, reference;
	uint8_t remaining;
	uint16_t len;
	uint8_t data[16 * SCCP_MAX_DATA];
};

struct iu_host {
	const struct transport *transport;
	void *context;
	/* Begins to open a link's association. If it returns true, up or down will follow. */
	bool (*connect)(void *context, unsigned link);
};

struct iu {
	const struct config *config;
	struct iu_host host;
	millis_t now;
	struct directory *directory; /* which also has the queues to the workers */

	struct link links[MAX_LINKS];
	link_set_t in_use;
	link_set_t carrying; /* the active links, and any that is taking over from one */
	link_set_t congested;
	link_set_t awaited; /* that count as carrying, until they are back after a restart */
	millis_t awaited_until;
	bool stopping;
	struct node nodes[MAX_NODES];
	struct node_selection selections[DOMAIN_COUNT];
	struct references references;
	struct inbounds inbound;
	struct paging_records paged;
	struct reassembly reassemblies[16];
	uint32_t next_segmentation;
};

#define FOR_EACH_NODE(iu, node)                                               \
	for (__typeof__(&(iu)->nodes[0]) node = iu_next_node(iu, NULL); node; \
	     node = iu_next_node(iu, node))

/* Like strchr(), it returns a pointer that is writable only if the argument was. */
struct node *iu_next_node(const struct iu *iu, const struct node *previous);

#define FOR_EACH_LINK(iu, link)                                            \
	for (__typeof__(&(iu)->links[0]) link = (iu)->links;               \
	     (link = (iu)->links + iu_next_link(iu, link - (iu)->links)) < \
	     (iu)->links + MAX_LINKS;                                      \
	     link++)

/* The first number from `start` on that a link has, or MAX_LINKS. */
static inline unsigned iu_next_link(const struct iu *iu, unsigned start)
{
	return start + __builtin_ctz((iu->in_use | 1U << MAX_LINKS) >> start);
}

struct iu *iu_create(const struct config *config, const struct iu_host *host,
		     struct directory *directory, millis_t now);
void iu_destroy(struct iu *iu);

/* Goes on with settings from config_reload(). Earlier ones must stay valid for removed links. */
void iu_reconfigure(struct iu *iu, const struct config *config);

/* Takes each link inactive and down, once it has sent all that waits. */
void iu_stop(struct iu *iu);
unsigned iu_open_links(const struct iu *iu);

struct link *iu_find_link(struct iu *iu, const char *name);

/* Whether the link is active or stands by. */
bool link_is_well(const struct iu *iu, const struct link *link);

/* A node that would lose its connections if the link stopped carrying now, or NULL. */
const struct node *link_dependent_node(const struct iu *iu, const struct link *link);

struct node *iu_find_node(struct iu *iu, const char *name);
void node_set_draining(struct iu *iu, struct node *node, bool draining);

/* Clears a node's connections and sends it RESET. Returns false if it cannot be reached. */
bool node_reset(struct iu *iu, struct node *node);

/* Sets the clock and runs the timers. */
void iu_poll(struct iu *iu, millis_t now);

/* These bring into the cache what a worker's messages, or one from a link, will need. */
void iu_prefetch_uplink(const struct iu *iu, struct fifo messages);
void iu_prefetch_downlink(const struct iu *iu, struct bytes m3ua);

/* Takes a message of enum to_iu. */
void iu_handle_message(struct iu *iu, unsigned worker, const struct message *message);

/* Hands SCTP as much as it will take, bundled. Returns how many messages that was. */
unsigned iu_flush(struct iu *iu);

/* Whether every link is congested. The caller then takes no more from the workers. */
bool iu_congested(const struct iu *iu);

void iu_link_up(struct iu *iu, unsigned link, struct association *association);
void iu_link_receive(struct iu *iu, unsigned link, struct bytes message);
void iu_link_undelivered(struct iu *iu, unsigned link, struct bytes message);
void iu_link_down(struct iu *iu, unsigned link);

const char *link_state_name(enum link_state state);
const char *node_state_name(enum node_state state);
