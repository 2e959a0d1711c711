/*
 * The simulator: on one lcore it plays the HNBs and their UEs on a gateway's access side, and the
 * STP, MSCs and SGSNs on its core side. Because it is both ends, it can check every message that
 * arrives against what was sent, and time it on one clock.
 */
#pragma once

#include "base/histogram.h"
#include "net/net.h"

/* A rate: as many as the gateway will relay. */
#define SIM_UNLIMITED UINT32_MAX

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
	SIM_INITS,   /* this and the next are abuse, which the gateway need not answer */
	SIM_ROGUE,
	SIM_FLOWS,
};

enum {
	SIM_STORM_AT = 1000,	     /* ms into the traffic */
	SIM_FLOOD_ADDRESSES = 65536, /* which follow the HNBs' */
};

struct sim_options {
	const struct config *gateway;	 /* whose addresses, point codes and links to mirror */
	const char *devices[PORT_COUNT]; /* a PCI address, a vdev or a kernel link, for each of its
					    ports */
	struct ip_prefix hnb_network;
	uint32_t hnbs, ues, connections;
	uint32_t calls, tunnels;   /* of the connections, so many have a CS or a PS bearer */
	uint32_t rates[SIM_FLOWS]; /* a second; warnings and frames have none */
	uint32_t window;	   /* events on their way at an unlimited rate; 0 for the usual */
	bool ignore_overload;	   /* the HNBs do not reduce their attempts when told to */
	bool one_area;		   /* for all HNBs, and not one each */
	bool core_reset;	   /* the connections end by RESET, and not one by one */
	bool power_cut;		   /* before they leave, all HNBs restart */
	bool flood; /* uplink voice and data as fast as the gateway relays them, and no downlink */
	uint32_t loss;	   /* percent of Iuh packets; as many again are overtaken */
	uint32_t restarts; /* HNBs, the last ones, which all lose power during the traffic */
	uint32_t duration;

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

/* One kind of traffic. */
struct sim_flow {
	uint64_t sent, received;
	uint64_t refused;	  /* for overload */
	uint64_t repeated;	  /* as M3UA may after a link has failed */
	struct histogram latency; /* microseconds, from when each was due to be sent */
};

struct sim_results {
	enum sim_phase phase;
	uint64_t phase_us[SIM_FINISHED];	  /* how long each took */
	uint32_t hnbs, ues, connections, bearers; /* the most that were held */
	struct sim_flow flows[SIM_FLOWS];
	uint64_t wrong; /* messages that were unexpected, changed, misdelivered or out of order */
	uint64_t hnbs_lost, connections_lost;
	struct failure failure; /* what first went wrong, or empty */
};

struct sim;

/* The simulator's own ports, facing the gateway's. */
bool sim_ports(const struct sim_options *options, struct port_config ports[PORT_COUNT],
	       struct failure *failure);
struct net_setup sim_net_setup(const struct port_config ports[PORT_COUNT]);

/* DPDK must have been started, with the devices of sim_ports(). */
struct sim *sim_create(const struct sim_options *options, struct failure *failure);
void sim_destroy(struct sim *sim);

/* One round. Returns how much there was to do. */
unsigned sim_poll(struct sim *sim);

/* Ends the traffic early; what is on its way is still waited for. */
void sim_stop(struct sim *sim);

const struct sim_results *sim_results(const struct sim *sim);
const char *sim_phase_name(enum sim_phase phase);

/* All that did not arrive, or not as it should. */
uint64_t sim_lost(const struct sim_results *results);

/* report.c */
void sim_print_report(const struct sim_results *results, FILE *out);
void sim_print_json(const struct sim_results *results, FILE *out);
