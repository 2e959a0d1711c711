/* What the files of the simulation share. One run goes on at a time, in `world`. */
#pragma once

#include "simulation.h"

#include "codec/hnbap.h"
#include "codec/rua.h"
#include "iu/iu.h"
#include "iuh/shard.h"

enum {
	WORKERS = 3,
	STATIONS = 4,
	SUBSCRIBERS = 4,
	LINKS = 2,
	NODES = 3, /* two MSCs and an SGSN; a node's point code is one more than its index */
	RABS = 2,
	BEARER_SLOTS = 8,
	MAX_CALLS = 512,
	MAX_CONFIGS = 8,
	GATEWAY_POINT_CODE = 100,
	RNC_ID = 23,
	PLMN = 0x00f110,
	MESSAGE_SIZE = 1024,
	CORE_IDENTIFIER = 0x800000, /* marks an Iu Signalling Connection Identifier as the core's */
};

/* One signalling connection. Its number is its index, and the core's reference for it. */
struct call {
	unsigned subscriber;
	enum cn_domain domain;
	uint32_t uplink_sent[STATIONS], uplink_received[STATIONS];
	uint32_t downlink_sent, downlink_relayed;
	bool handed_in, may_lose_uplink;
	bool may_be_unknown; /* to a gateway that has resumed, so that the core has to time it out
			      */
	const struct station *opener; /* NULL if it was handed in */

	/* On an orderly call, the HNB answers each request for a RAB as TS 25.413 8.2.2 says. */
	bool is_orderly;
	struct model_rab {
		uint8_t last_request, unanswered; /* at the core; requests are numbered from 1 */
		bool is_releasing;
		uint8_t queued, in_force; /* at the HNB: a request's number, or 0 */
	} rabs[RABS];

	/* The core's view. */
	enum {
		CALL_ABSENT,
		CALL_REQUESTED, /* the core has yet to answer the CR */
		CALL_OFFERED,	/* the gateway has yet to */
		CALL_OPEN,
	} state;
	unsigned node;
	uint32_t gateway_reference;
	struct fifo unsent; /* a RELOCATION REQUEST that follows an empty CR */
	uint8_t segments[MESSAGE_SIZE];
	size_t segments_len;
};

enum rab_outcome {
	OUTCOME_DONE,
	OUTCOME_QUEUED,
	OUTCOME_FAILED,
	OUTCOME_SUPERSEDED,
	OUTCOME_RELEASED,
};

/* What an HNB holds for a subscriber. */
struct context {
	uint32_t id; /* 0 if there is none */
	struct call *calls[DOMAIN_COUNT];
	bool by_tmsi;
	uint32_t changed_at; /* the HNB's last message that opened or ended any of it */
};

/* Both directions of an SCTP association. */
struct association {
	bool is_up, is_closing, is_aborted;
	struct fifo to_gateway, from_gateway;
	uint32_t sent, delivered, handled; /* counts of the messages to the gateway */
	uint32_t given, taken;		   /* counts of the messages from the gateway */
	uint32_t tag;
	bool is_ghost;		 /* it has been resumed, and has no HNB at its other end */
	struct station *station; /* NULL on a link */
};

/* A model HNB. */
struct station {
	struct association association;
	struct shard *shard;
	handle_t handle;
	unsigned cell;
	enum {
		STATION_UNREGISTERED,
		STATION_REGISTERING,
		STATION_REGISTERED,
	} state;
	struct context contexts[SUBSCRIBERS];
};

struct world {
	struct simulation simulation;
	uint64_t random, digest;
	millis_t now;
	bool relays_iurh;
	bool is_cut_off; /* the gateway is being replaced, and what it sends goes nowhere */
	bool keeps_records;
	uint32_t last_tag;
	bool calm;    /* no more failures */
	bool garbles; /* the peers damage messages, so only the end of the run is judged */

	struct config *configs[MAX_CONFIGS];
	unsigned config_count;
	const struct config *started_with;
	unsigned reconfigured; /* how many lcores have the last of them */
	struct access_lists *lists;
	struct shard *shards[WORKERS];
	struct iu *iu;
	struct directory *directory;
	uint32_t relays[DOMAIN_COUNT][BEARER_SLOTS]; /* the core's end of each open bearer */
	struct fifo bearer_answers[WORKERS];

	struct station stations[STATIONS];
	bool has_moved[SUBSCRIBERS]; /* over Iurh, which leaves its HNBs unsure of its calls */
	struct association links[LINKS];
	bool connecting[LINKS];
	struct fifo downlink; /* M3UA DATA, for any link */

	struct call calls[MAX_CALLS];
	unsigned call_count;
};

extern struct world world;

/* choices.c. Make one choice per expression, or the compiler decides their order. */
unsigned choose(unsigned bound);
bool choices_left(void);
/* True once in so many times, until the world is calm. */
bool mishap(unsigned rarity);

_Noreturn void broken(const char *format, ...) PRINTF_LIKE(1);
void narrate(const char *format, ...) PRINTF_LIKE(1);

#define EXPECT(condition, ...) ((condition) || world.garbles ? (void)0 : broken(__VA_ARGS__))

/* settings.c */
void settings_load(void);
void settings_free(void);
void settings_reload(void);
bool settings_reach_next_lcore(void);
void settings_change_lists(void);

/* lcores.c. Here and below, a step returns whether there was anything to do. */
void lcores_start(void);
void lcores_stop(void);
/* Replaces the gateway by an empty one. The peers hear nothing of that. */
void lcores_restart(void);
bool worker_step(unsigned worker);
bool core_facing_step(unsigned worker);
bool directory_step(unsigned worker);
bool user_plane_step(unsigned worker);
bool lcores_poll(void);

/* wire.c */
extern const struct transport wire_transport;
void wire_send(struct association *association, uint32_t ppid, struct bytes message);
void wire_clear(struct association *association);
bool station_uplink_step(struct station *station);
bool station_downlink_step(struct station *station);
bool link_connect(void *context, unsigned link);
bool link_uplink_step(unsigned link);
bool link_deliver(unsigned link);
bool link_downlink_step(unsigned link);

/* A model HNB's actions. Each does nothing where it does not apply. */
void station_connect(struct station *station);
void station_register(struct station *station);
void station_deregister(struct station *station);
void station_lose_association(struct station *station);
void station_reset(struct station *station);
void station_ask_about_neighbour(struct station *station);
void station_register_ue(struct station *station);
void station_deregister_ue(struct station *station);
void station_open_call(struct station *station);
void station_transfer(struct station *station);
void station_drop_call(struct station *station);
void station_reset_resource(struct station *station);
void station_ask_other_network(struct station *station);
void station_invite(struct station *station);
void station_take_ue(struct station *station);
void station_serve_queue(struct station *station);

/* What its actions and its answers both do. */
void station_answer_rab(struct station *station, const struct call *call, unsigned rab,
			enum rab_outcome outcome);
void station_end_context(struct station *station, struct context *context);
void station_send_probe(struct station *station, struct call *call);
void station_send_ranap(struct station *station, const struct call *call, struct bytes ranap);
void station_disconnect(struct station *station, const struct call *call, struct bytes ranap);
void station_forget_all(struct station *station);

/* station_input.c */
/* When it sent this, the gateway had handled at least so many of the HNB's messages. */
void station_receive(struct station *station, uint32_t ppid, struct bytes message,
		     uint32_t handled);
void station_check_order(struct bytes rua);

/* core_actions.c */
void core_send(unsigned node, const struct sccp_message *sccp);
void core_send_on(const struct call *call, enum sccp_type type);
void core_send_ranap(const struct call *call, struct bytes ranap);
void core_send_connectionless(unsigned node, struct bytes ranap);
void core_forget(struct call *call);
void core_answer_request(struct call *call);
void core_transfer(struct call *call);
void core_identify(struct call *call);
void core_assign_rab(struct call *call);
void core_command_release(struct call *call);
void core_release(struct call *call);
void core_reset_resource(struct call *call);
void core_reset(void);
void core_command_forwarding(struct call *call);
void core_report_overload(void);
void core_inform(void);
void core_page(void);
void core_hand_in(void);

/* core_input.c */
/* Notes the call that the gateway has given a reference, which an empty CR does not show. */
void core_foresee(struct bytes first_message, uint32_t reference);
void core_time_out(struct call *call);
void core_receive(struct association *link, struct bytes m3ua);

/* checks.c */
unsigned emergencies_in(const struct shard *shard);
void check_agreement(void);
void check_emptiness(void);

static inline unsigned call_number(const struct call *call)
{
	return call - world.calls;
}

/* NULL for a number that no call has. */
static inline struct call *call_numbered(uint32_t number)
{
	return number && number <= world.call_count ? &world.calls[number] : NULL;
}

/* NULL once there have been too many. */
static inline struct call *call_create(unsigned subscriber, enum cn_domain domain)
{
	if (world.call_count == MAX_CALLS - 1)
		return NULL;
	world.calls[++world.call_count] = (struct call){subscriber, domain};
	return &world.calls[world.call_count];
}

static inline unsigned station_index(const struct station *station)
{
	return station - world.stations;
}

static inline struct ip_address iuh_address_of(const struct station *station)
{
	return ip_v4(0x0a000100 + station_index(station));
}

/* For bearers. It is not the Iuh address, as behind NAT. */
static inline struct ip_address media_address_of(const struct station *station)
{
	return ip_v4(0x0a000200 + station->cell);
}

/* The core's address in a request for a RAB shows which request it was. */
static inline struct ip_address core_address_of(unsigned request)
{
	return ip_v4(0x0b000100 + request);
}

static inline enum cn_domain domain_of_node(unsigned node)
{
	return node == NODES - 1 ? DOMAIN_PS : DOMAIN_CS;
}
