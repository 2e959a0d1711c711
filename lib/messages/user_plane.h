/*
 * Between a worker and its user-plane lcore. Only the worker that has allocated a bearer's slot
 * talks to the user plane about it. Once a UE has moved to another worker, these messages therefore
 * also pass between the two workers, by way of the directory.
 */
#pragma once

#include "base/address.h"
#include "messages/message.h"

enum to_user_plane {
	TO_USER_PLANE_set_bearer = FIRST_OF_to_user_plane,
	TO_USER_PLANE_close_bearer,
	TO_USER_PLANE_echo_bearer,
};

enum from_user_plane {
	FROM_USER_PLANE_bearer_closed = FIRST_OF_from_user_plane,
	FROM_USER_PLANE_bearer_echoed,
};

enum {
	MAX_MOVE_TARGETS = 4 /* HNBs that may be prepared for one bearer at a time */
};

/* A RAB's Traffic Class (TS 25.413 9.2.1.3), as one more than RANAP's number. */
enum traffic_class {
	TRAFFIC_UNSTATED,
	TRAFFIC_CONVERSATIONAL,
	TRAFFIC_STREAMING,
	TRAFFIC_INTERACTIVE,
	TRAFFIC_BACKGROUND,
	TRAFFIC_CLASSES,
};

/* What to relay. An id is a UDP port or a TEID. An address without a family is not in use. */
struct bearer_plan {
	struct ip_address hnb, core;
	uint32_t hnb_id; /* 0 until the HNB has said */
	uint32_t core_id, own_id;
	uint8_t traffic_class;	     /* an enum traffic_class */
	bool learn_port;	     /* take the HNB's port from its packets */
	bool port_may_be_mapped;     /* the HNB has named its Iuh address, but may be behind NAT */
	struct ip_address hnb_nat;   /* where the HNB's packets come from if it is behind NAT */
	struct ip_address next_core; /* that a modification has asked for */
	uint32_t next_core_id;
	millis_t forwarded_until;    /* a relocation's source may send downlink until then */
	struct ip_address other_hnb; /* that the UE has just left, and that may still send */
	millis_t other_until;
	unsigned target_count; /* the payload ends after so many targets */
	struct planned_target {
		struct ip_address hnb, hnb_nat;
		millis_t until;
	} targets[MAX_MOVE_TARGETS];
};

/* What a bearer has carried. Octets are those of the UDP payload. */
struct usage {
	uint64_t uplink_packets, uplink_octets;
	uint64_t downlink_packets, downlink_octets;
};

static inline void usage_add(struct usage *total, const struct usage *part)
{
	total->uplink_packets += part->uplink_packets;
	total->uplink_octets += part->uplink_octets;
	total->downlink_packets += part->downlink_packets;
	total->downlink_octets += part->downlink_octets;
}

struct bearer_name {
	handle_t hnb; /* that has the bearer, or 0 */
	uint32_t slot;
	uint8_t domain;
	uint8_t slot_worker, hnb_worker;
};

/* Opens or changes a relay. The payload is a struct bearer_plan without its unused targets. */
struct set_bearer {
	struct bearer_name bearer;
};

struct close_bearer {
	struct bearer_name bearer;
};

/* What the last RTCP reports of a call have said, summed over those of its two ends that sent any.
 */
struct voice_quality {
	uint32_t frames, frames_lost;
	uint32_t reports, jitter_ms;
};

struct bearer_closed {
	struct bearer_name bearer;
	struct usage usage;
	struct voice_quality voice;
};

/* Asks for a struct bearer_echoed, which shows that the plans before it are in force. */
struct echo_bearer {
	struct bearer_name bearer;
	uint32_t context_id; /* of the UE that is leaving the bearer's HNB */
};

struct bearer_echoed {
	struct bearer_name bearer;
	uint32_t context_id;
};
