/*
 * What the files of lib/sim share. HNBs and UEs are known by their numbers, from 0. UE u registers
 * at HNB u % hnbs, which is called its home. It has at most one connection, whose SCCP reference in
 * the core is u + 1. The first UEs have the calls, and the next ones the tunnels.
 */
#pragma once

#include "base/fifo.h"
#include "base/throttle.h"
#include "codec/rua.h"
#include "sctp/stack.h"
#include "sim/group.h"
#include "sim/peer/messages.h"

#define NO_UE UINT32_MAX

enum direction {
	UPLINK,
	DOWNLINK,
};

enum sim_ue_state {
	SIM_UE_IDLE,
	SIM_UE_REGISTERING,
	SIM_UE_CONNECTING,
	SIM_UE_CONNECTED,
	SIM_UE_RELEASING,
	SIM_UE_PREPARING,  /* In a handover, it awaits the TNL UPDATE RESPONSE. */
	SIM_UE_ARRIVING,   /* It has yet to send a frame from the target HNB. */
	SIM_UE_COMPLETING, /* The source HNB awaits UE DE-REGISTER. */
};

struct sim_ue {
	uint32_t context_id;
	uint32_t moved_at_frame; /* Downlink frames before this one may go to the source HNB. */
	uint32_t gateway_reference;
	uint32_t sent[2], received[2]; /* DIRECT TRANSFERs, by direction. */
	uint64_t began;		       /* When its current procedure was due, or 0. */
	uint16_t node_point_code;
	uint8_t link;
	uint8_t state;
	uint8_t attempt; /* During a call attempt, SIM_ATTEMPTS or SIM_EMERGENCIES; else 0. */
	uint8_t messages_left;
	bool away;	   /* It has been handed over to the HNB after its home. */
	bool cr_was_empty; /* Its SCCP CR had no data, and so did not say whose it was. */
};

/* One direction of a bearer. */
struct sim_stream {
	/* The gateway's end: an index into its port's addresses, and a port or a TEID there. */
	uint32_t gateway_address, gateway_id;
	uint32_t sent, received;
};

enum sim_hnb_state {
	SIM_HNB_STEADY,
	SIM_HNB_RESTARTING, /* Its old association is not yet gone. */
	SIM_HNB_REFUSED,
};

struct sim_link {
	struct association *association;
	bool active;
	struct fifo backlog, returned;
};

struct sim {
	struct sim_options options;
	struct sim_results results;
	struct sim_group *group; /* NULL unless it is one of several; see group.h */
	unsigned index;		 /* of its lcore */
	uint32_t stride;	 /* how many lcores play HNBs */
	struct port_config ports[PORT_COUNT];
	struct net *net;
	struct net_lcore *lcore;
	struct sctp_stack *iuh, *iu;
	struct ip_address stp_addresses[MAX_LINKS * MAX_LINK_PATHS];
	uint64_t now_us, random;

	uint64_t phase_began, progress_at, progress;
	uint64_t next_announcement_us;
	uint32_t started, completed; /* The HNBs or UEs for which this phase has done so. */

	/* When each flow took on its present rate, in µs into the traffic, and its count by then.
	 */
	struct rate_change {
		uint64_t at_us, sent;
	} rate_changes[SIM_FLOWS];

	struct association **hnbs;
	uint8_t *hnb_states;
	struct throttle *throttles; /* by HNB */
	bool hnbs_muted;	    /* While it is set, no packet of an HNB is sent. */
	struct sim_ue *ues;
	/* For a CR without data: the UE's number plus one, by the gateway's SCCP reference. */
	uint32_t *ue_by_reference;
	struct sim_stream (*streams)[2]; /* by UE and direction */
	uint16_t mux_port;		 /* as the gateway has offered it */
	uint32_t *voice_order; /* The HNBs that have calls, in the order in which they send. */
	uint64_t voice_turns, media_lost, media_heard_at;
	struct warning *warning; /* It is NULL until the warning is sent. */
	struct fifo deferred;	 /* Received Iuh packets that wait to be handled. */
	struct fifo held;	 /* Iuh packets that are delayed to reorder them. */
	uint32_t restarted;
	uint64_t restarts_due_us, rogue_packets;
	uint8_t rogue_packet[1500];
	size_t rogue_len;
	uint64_t rogue_abort_at; /* When the rogue HNB next repeats its ABORT, or 0. */
	struct sim_link links[MAX_LINKS];
	uint32_t cut_paths;		    /* a bit per remote address of the first link */
	uint64_t nodes_reset[DOMAIN_COUNT]; /* a bit per node */
};

/* Keeps the description of the first thing that goes wrong. */
void sim_note_failure(struct sim *sim, const char *format, ...) PRINTF_LIKE(2);

/* Counts something that the gateway should not have done. The first is told even after a loss. */
void sim_wrong(struct sim *sim, const char *format, ...) PRINTF_LIKE(2);

/* Each member of a group numbers its HNBs and UEs from 0. The gateway sees these numbers. */
static inline uint32_t overall_number(const struct sim *sim, uint32_t own)
{
	return own * sim->stride + MAX(sim->index, 1) - 1;
}

static inline uint32_t hnb_at(const struct sim *sim, uint32_t ue, bool away)
{
	return (ue + away) % sim->options.hnbs;
}

/* Without handovers this reads no state, which spares a cache miss per frame. */
static inline bool is_away(const struct sim *sim, uint32_t ue)
{
	return sim->options.rates[SIM_HANDOVERS] && sim->ues[ue].away;
}

static inline uint32_t hnb_of(const struct sim *sim, uint32_t ue)
{
	return hnb_at(sim, ue, is_away(sim, ue));
}

static inline void flow_arrived(struct sim *sim, enum sim_flow_kind kind, uint64_t due_us)
{
	sim->results.flows[kind].received++;
	histogram_add(&sim->results.flows[kind].latency, sim->now_us - due_us);
}

/* Like flow_arrived(), for an event that carries only the low 32 bits of its time. */
static inline void flow_arrived_low(struct sim *sim, enum sim_flow_kind kind, uint32_t due_us)
{
	flow_arrived(sim, kind, sim->now_us - (uint32_t)(sim->now_us - due_us));
}

/* The last HNB before those that restart. Without --rogue-rate, a number that no HNB has. */
static inline uint32_t rogue_hnb(const struct sim_options *options)
{
	return options->hnbs - (options->rates[SIM_ROGUE] ? options->restarts + 1 : 0);
}

/* Whether the traffic has lasted that long. A time of 0, or beyond the duration, never comes. */
static inline bool is_time_for(const struct sim *sim, uint32_t ms_into_traffic)
{
	return ms_into_traffic && ms_into_traffic < sim->options.duration &&
	       (sim->now_us - sim->phase_began) / 1000 >= ms_into_traffic;
}

/* sim.c */
struct sim *sim_create_member(const struct sim_options *options, struct sim_group *group,
			      unsigned index, struct failure *failure);

/* group.c */
unsigned group_steer(const void *group, const struct rte_mbuf *packet);
enum sim_phase group_phase_of_stp(const struct sim_group *group);
bool group_has_reached(const struct sim_group *group, enum sim_phase phase);
/* The STP passes a message from the gateway to the member that has its UE. */
void group_deal_out(struct sim *stp, unsigned link, const struct mtp_transfer *transfer);
void group_pass_to_stp(struct sim *sim, uint64_t link, struct bytes m3ua);
/* Tells the others the member's phase, and serves its rings. */
unsigned group_exchange(struct sim *sim);

/* hnbs.c */
struct sctp_stack *hnbs_create_stack(struct sim *sim, struct failure *failure);
void hnb_attach(struct sim *sim, uint32_t hnb);
void hnb_leave(struct sim *sim, uint32_t hnb);
void hnb_restart(struct sim *sim, uint32_t hnb);
bool sim_hnb_send(struct sim *sim, uint32_t hnb, uint32_t ppid, struct bytes message);
void ue_attach(struct sim *sim, uint32_t ue);
void ue_detach(struct sim *sim, uint32_t ue);
void ue_connect(struct sim *sim, uint32_t ue);
bool ue_send(struct sim *sim, uint32_t ue, enum rua_procedure procedure, struct bytes ranap);
struct ip_address hnb_address(const struct sim *sim, uint32_t hnb);
struct ip_address gateway_iuh_address(const struct sim *sim);

/* stp.c */
struct sctp_stack *stp_create_stack(struct sim *sim, struct failure *failure);
void stp_send(struct sim *sim, unsigned link, uint32_t opc, unsigned sls,
	      const struct sccp_message *sccp);
void stp_queue(struct sim *sim, unsigned link, struct bytes m3ua);
unsigned stp_flush(struct sim *sim);
bool stp_path_is_cut(const struct sim *sim, struct ip_address address);
bool stp_is_ready(const struct sim *sim);

/* nodes.c */
void nodes_receive(struct sim *sim, unsigned link, const struct mtp_transfer *transfer);
void node_send(struct sim *sim, uint32_t ue, struct bytes ranap);
void node_release(struct sim *sim, uint32_t ue);
void node_page(struct sim *sim, uint32_t ue, uint64_t due_us);
void nodes_reset(struct sim *sim);

/* rabs.c */
static inline enum port_id port_for(enum direction sending)
{
	return sending == UPLINK ? PORT_ACCESS : PORT_CORE;
}

/* The gateway's address to which a UE's bearer sends in this direction. */
struct ip_address gateway_address(const struct sim *sim, uint32_t ue, enum direction sending);
struct bearer_end hnb_end(const struct sim *sim, uint32_t ue, bool away);
/* The end of a UE's bearer that sends in this direction. */
struct bearer_end own_end(const struct sim *sim, uint32_t ue, enum direction sending);
struct rab rab_with_end(const struct sim *sim, uint32_t ue, struct bearer_end end);
void node_assign(struct sim *sim, uint32_t ue);
void ue_receive_assignment(struct sim *sim, uint32_t ue, const struct pdu *request);
void node_receive_assignment(struct sim *sim, uint32_t ue, const struct pdu *response);

/* handover.c, in the order of the procedure */
bool handover_begin(struct sim *sim, uint64_t due_us);
void handover_receive_connect(struct sim *sim, uint32_t hnb, uint32_t ue);
void handover_prepared(struct sim *sim, uint32_t hnb, uint32_t ue);
void handover_complete(struct sim *sim, uint32_t ue);
void handover_deregistered(struct sim *sim, uint32_t hnb, uint32_t ue);

/* warning.c */
uint16_t sac_of(const struct sim *sim, uint32_t hnb);
void warning_begin(struct sim *sim);
void warning_poll(struct sim *sim);
bool warning_is_open(const struct sim *sim); /* the gateway has not answered it yet */
void warning_receive(struct sim *sim, uint32_t hnb, struct bytes message);
void warning_destroy(struct warning *warning);

/* attempts.c */
bool attempt_begin(struct sim *sim, uint64_t due_us);
bool attempt_begin_emergency(struct sim *sim, uint64_t due_us);
void attempts_reduce(struct sim *sim, uint32_t hnb, const struct pdu *overload);
void attempt_continue(struct sim *sim, uint32_t ue);
void attempt_end(struct sim *sim, uint32_t ue, bool served);

/* line.c */
/* Returns false if the packet is lost, or is held back for line_poll(). */
bool line_passes(struct sim *sim, enum direction direction, struct ip_address source,
		 struct ip_address destination, struct bytes packet);
unsigned line_poll(struct sim *sim);
/* Sends an SCTP packet to the gateway at once, without loss. */
void line_send(struct sim *sim, struct ip_address source, struct bytes packet);

/* init_flood.c */
bool flood_send_init(struct sim *sim, uint64_t due_us);
/* Counts a packet and returns true if it answers one of the flood's INITs. */
bool flood_receive(struct sim *sim, struct ip_address destination, struct bytes packet);

/* rogue.c */
bool rogue_send(struct sim *sim, uint64_t due_us);
void rogue_remember(struct sim *sim, struct bytes packet);
void rogue_leave(struct sim *sim);
void rogue_repeat_abort(struct sim *sim);
void rogue_watch_for_abort(struct sim *sim, struct ip_address destination, struct bytes packet);

/* restarts.c */
unsigned restarts_generate(struct sim *sim);
bool restarts_are_under_way(const struct sim *sim);

/* media.c */
void media_shuffle_hnbs(struct sim *sim);
unsigned media_generate(struct sim *sim);
void media_count_lost_calls(struct sim *sim);
void media_receive(struct sim *sim, const struct rte_mbuf *packet, enum direction direction);

/* traffic.c */
/* Begins the warning, the restarts and the failures of paths, once their times have come. */
unsigned traffic_begin_timed_events(struct sim *sim);
unsigned traffic_generate(struct sim *sim);
void traffic_end(struct sim *sim);
/* Picks a random UE in [first, end) that is in this state. Gives NO_UE after a few tries. */
uint32_t pick_ue(struct sim *sim, uint32_t first, uint32_t end, enum sim_ue_state state);
/* A probe is a DIRECT TRANSFER whose content names its UE, its number and its time. */
bool probe_send(struct sim *sim, uint32_t ue, enum direction direction, uint64_t due_us);
void traffic_registered(struct sim *sim, uint32_t ue);
void traffic_receive_probe(struct sim *sim, uint32_t ue, enum direction direction,
			   const struct pdu *pdu);
void traffic_connected(struct sim *sim, uint32_t ue);
void traffic_hnb_lost(struct sim *sim, uint32_t hnb);
void traffic_released(struct sim *sim, uint32_t ue);
void traffic_connection_lost(struct sim *sim, uint32_t ue, const char *how);

/* identities.c */
imsi_t imsi_of(const struct sim *sim, uint32_t ue);
/* Returns NO_UE for an IMSI that is none of the simulator's. */
uint32_t ue_of(const struct sim *sim, imsi_t imsi);
uint32_t overall_ue_of(imsi_t imsi);
uint32_t ue_of_overall(const struct sim *sim, uint32_t overall);
struct area area_of(const struct sim *sim, uint32_t hnb);
enum cn_domain domain_of(const struct sim *sim, uint32_t ue);
