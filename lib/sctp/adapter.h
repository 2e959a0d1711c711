/*
 * Makes usrsctp 0.9.5.0 fit for an lcore with a million associations. The library keeps its state
 * in globals; here each lcore has an instance of that state. The files in adapter/ are the only
 * ones that know the library's internals. They cannot include usrsctp.h, which repeats the
 * library's structures, so this header needs neither. Private to lib/sctp.
 */
#pragma once

#include "base/address.h"
#include "base/bytes.h"
#include "base/pool.h"
#include "base/transport.h"

struct adapter;
struct sockaddr;
struct socket;

/* The one local address of an instance that uses AF_CONN. */
#define ADAPTER_LOCAL_TOKEN ((void *)1)

/* What an instance needs from its user. It must outlive the instance. */
struct adapter_host {
	uint32_t associations;		    /* how many to size the tables for */
	const struct ip_address *addresses; /* local ones; with none, the instance uses AF_CONN */
	unsigned address_count;
	/* A packet without its checksum: for `token`, or else between IP addresses. */
	void (*conn_output)(struct adapter_host *host, void *token, uint8_t *packet, size_t len);
	void (*inet_output)(struct adapter_host *host, struct ip_address source,
			    struct ip_address destination, struct bytes packet);
};

/* Instances are made and destroyed while no other thread is using one. Both calls enter it. */
struct adapter *adapter_create(struct adapter_host *host, uint64_t now_us);
/* Its sockets must have been closed. */
void adapter_destroy(struct adapter *adapter);

/* Until the thread enters another, usrsctp's functions and those below work on this instance. */
void adapter_enter(struct adapter *adapter);

/* Sizes a new socket's tables for the host's number of associations. */
void adapter_prepare_socket(struct socket *socket);

/* Says which IPv6 peer a token stands for. An association that is then opened with it keeps that.
 */
void adapter_name_peer(void *token, const struct ip_endpoint *peer);

/*
 * The peer of the token that was last named, or of the association that has this token and port
 * in its AF_CONN address. It is all zeros if there is none.
 */
struct ip_endpoint adapter_find_peer(const void *token, uint16_t shown_port);

/* Takes a packet whose checksum has been verified. Returns the owner of its association, or 0. */
handle_t adapter_input(struct sockaddr *source, struct sockaddr *destination, struct bytes packet);

/* Sets the clock, runs up to `budget` timers that are due, and returns how many. */
unsigned adapter_poll(uint64_t now_us, unsigned budget);

/* A message that has arrived, or a notification (RFC 6458 6.1). */
struct adapter_event {
	struct bytes data;
	void *socket_context; /* as given to usrsctp_socket() */
	void *token;	      /* of the peer, for a notification on AF_CONN */
	handle_t owner;	      /* as adapter_adopt() had it when the event happened, or 0 */
	uint32_t id;	      /* of the association */
	uint32_t ppid;
	bool is_notification;
};

/* Hands every waiting event to `handle`, which may call anything, and returns how many. */
unsigned adapter_dispatch(struct adapter *adapter, void (*handle)(const struct adapter_event *));

enum send_result {
	SEND_QUEUED,
	SEND_REFUSED, /* there is no room, or no such stream */
	SEND_ENDING,
};

/* With `more`, the message waits to share a packet with the next, at most until the next poll. */
enum send_result adapter_send(handle_t control_block, unsigned stream, uint32_t ppid,
			      struct bytes message, bool more);

/* Takes an address that is about to be connected to from any peer that has merely listed it. */
void adapter_reclaim_address(struct socket *socket, struct sockaddr *address);

/* Where an association's structures lie. It is good only for prefetching. */
struct footprint {
	const struct sctp_tcb *control_block;
	const struct sctp_nets *path;
	const struct sctp_stream_out *first_stream_out;
	const void *first_stream_in, *tsn_maps[2], *tag_bucket;
};

void adapter_prefetch(const struct footprint *footprint);

struct association_details {
	handle_t control_block;
	struct footprint footprint;
	uint32_t tag;	      /* that the peer's packets carry */
	bool lists_addresses; /* in its INIT, as a multi-homed peer does */
};

/* Names an association's owner for its events. Returns all zeros if the association is gone. */
struct association_details adapter_adopt(struct socket *socket, uint32_t id, handle_t owner);

struct association_numbers adapter_numbers(handle_t control_block);

/* Makes an established association with a peer on AF_CONN. Returns its id, or 0 without room. */
uint32_t adapter_restore(struct socket *socket, struct sockaddr *peer,
			 const struct association_numbers *numbers);
