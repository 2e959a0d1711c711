/*
 * The simulator: it plays the HNBs and their UEs on a gateway's access side, and the
 * STP, MSCs and SGSNs on its core side. Because it is both ends, it can check every message that
 * arrives against what was sent, and time it on one clock.
 */
#pragma once

#include "base/histogram.h"
#include "net/net.h"

/* In place of a rate: send as fast as the gateway relays. */
#define SIM_UNLIMITED UINT32_MAX

/* A flow is one kind of traffic. Its events are sent at a rate, counted and timed. */
enum sim_flow_kind {
	SIM_MESSAGES, /* RANAP, half each way */
	SIM_PAGES,
	SIM_CHURN,	   /* connections that are released and opened again */
	SIM_REGISTRATIONS, /* of UEs without a connection, each after a de-registration */
	SIM_HANDOVERS,
	SIM_ATTEMPTS, /* whole calls without a bearer */
	SIM_EMERGENCIES,
	SIM_RESTARTS, /* of HNBs, until they are registered again */
	SIM_WARNINGS, /* one for each cell */
	SIM_FRAMES,
	SIM_PACKETS, /* GTP-U, half each way */
	SIM_INITS,   /* SCTP INITs. From here on, a missing answer is no loss. */
	SIM_ROGUE,   /* packets of one HNB that ignores its limits */
	SIM_FLOWS,
};

enum {
	SIM_RESTARTS_AT = 1000,	     /* When --restart cuts the power, in ms into the traffic. */
	SIM_FLOOD_ADDRESSES = 65536, /* The sources of --init-rate, after the HNBs'. */
};

struct sim_options {
	/* The simulator plays the routers, link peers and nodes that this configuration names. */
	const struct config *gateway;
	/* The PCI address, vdev or kernel link that faces each of the gateway's ports. */
	const char *devices[PORT_COUNT];
	struct ip_prefix hnb_network;
	uint32_t lcores; /* 0 stands for one; group.h says how several share the work. */
	uint32_t hnbs, ues, connections;
	uint32_t calls, tunnels; /* How many connections have a CS or a PS bearer. */
	uint32_t core_peers; /* The bearers end at so many hosts on the core's link; 0 for one. */
	uint32_t talking;    /* So many of the HNBs with calls send and get voice; 0 for all. */
	uint32_t rates[SIM_FLOWS]; /* Events a second. Warnings and frames have no rate. */
	uint32_t window;	   /* Events under way at SIM_UNLIMITED; 0 for the default. */
	bool ignore_overload;	   /* The HNBs ignore RANAP OVERLOAD. */
	bool one_area;		   /* All HNBs share one routing area. */
	bool core_reset;	   /* The connections end by RESET, and not one by one. */
	bool power_cut;		   /* All HNBs restart before they leave. */
	bool flood;		   /* Send only uplink media, as fast as the gateway relays it. */
	uint32_t loss;	   /* This percentage of Iuh packets is lost, and as many reordered. */
	uint32_t restarts; /* So many of the last HNBs lose power during the traffic. */
	uint32_t duration; /* of the traffic, in ms */

	uint32_t cut_path_at, cut_link_at, warn_at; /* ms into the traffic; 0 for never */
};

static inline uint32_t bearer_count(const struct sim_options *options)
{
	return options->calls + options->tunnels;
}

/* UEs that may be handed over are not paged, as their page would have no one right receiver. */
static inline uint32_t first_paged(const struct sim_options *options)
{
	return options->rates[SIM_HANDOVERS] ? options->calls : 0;
}

enum sim_phase {
	SIM_LINKING,
	SIM_REGISTERING_HNBS,
	SIM_REGISTERING_UES,
	SIM_CONNECTING,
	SIM_ASSIGNING,
	SIM_TRAFFIC,
	SIM_DRAINING,
	SIM_RELEASING,
	SIM_RESTARTING,
	SIM_LEAVING,
	SIM_FINISHED,
};

/* The counts of one flow. */
struct sim_flow {
	uint64_t sent, received;
	uint64_t refused;	  /* They were refused for overload, which is no loss. */
	uint64_t unsent;	  /* They were due, but there was no suitable UE or no time. */
	uint64_t repeated;	  /* They came twice, as M3UA allows after a link has failed. */
	struct histogram latency; /* microseconds, from when each was due to be sent */
};

struct sim_results {
	enum sim_phase phase;
	uint64_t phase_us[SIM_FINISHED];	  /* how long each took */
	uint32_t hnbs, ues, connections, bearers; /* the most that were held */
	struct sim_flow flows[SIM_FLOWS];
	uint64_t wrong; /* messages that were unexpected, changed, misdelivered or out of order */
	uint64_t hnbs_lost, connections_lost;
	uint64_t
		lost_silently; /* messages of connections that went on as if nothing were missing */
	uint64_t voice_gap_us; /* the longest that any call was without a frame, and then had one */
	uint32_t calls_lost;   /* that had ended, or had been silent for a second, when the traffic
				  did */
	struct failure failure; /* what first went wrong, or empty */
};

struct sim;

/* The simulator's own ports, facing the gateway's. */
bool sim_ports(const struct sim_options *options, struct port_config ports[PORT_COUNT],
	       struct failure *failure);
struct net_setup sim_net_setup(const struct sim_options *options,
			       const struct port_config ports[PORT_COUNT]);

/* A network for the HNBs, in the family of the gateway's first address on the access port. */
struct ip_prefix sim_usual_hnb_network(const struct config *gateway);

/* DPDK must have been started, with the devices of sim_ports(). */
struct sim *sim_create(const struct sim_options *options, struct failure *failure);
void sim_destroy(struct sim *sim);

/* Runs one round of the loop. Returns 0 if there was nothing to do. */
unsigned sim_poll(struct sim *sim);

/* Changes a flow's rate during the traffic. */
void sim_set_rate(struct sim *sim, enum sim_flow_kind kind, uint32_t rate);

/* Ends the traffic early; what is on its way is still waited for. */
void sim_stop(struct sim *sim);

const struct sim_results *sim_results(const struct sim *sim);
const char *sim_phase_name(enum sim_phase phase);

/* Counts all that did not arrive, or did not arrive as it should. */
uint64_t sim_lost(const struct sim_results *results);

/* report.c */
void sim_print_report(const struct sim_results *results, FILE *out);
void sim_print_json(const struct sim_results *results, FILE *out);
