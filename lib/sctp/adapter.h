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

/* The settings and output functions of an instance. This struct must outlive the instance. */
struct adapter_host {
	uint32_t associations; /* the number of associations that the tables are sized for */
	const struct ip_address *addresses; /* local ones; with none, the instance uses AF_CONN */
	unsigned address_count;
	/*
	 * The adapter sends the SACK that is due after this many packets, so that it can leave with
	 * the answer to the last of them. The sockets' own sack_freq must never be reached.
	 */
	unsigned packets_per_sack;
	/* A packet without its checksum: for `token`, or else between IP addresses. */
	void (*conn_output)(struct adapter_host *host, void *token, uint8_t *packet, size_t len);
	void (*inet_output)(struct adapter_host *host, struct ip_address source,
			    struct ip_address destination, struct bytes packet);
	/* Optional: gets the start of each message when it arrives, from inside the library. */
	void (*expect)(void *context, struct bytes message);
	void *context;
};

/*
 * Create and destroy an instance only while no other thread is using any instance. Both calls make
 * it this thread's current one, as adapter_enter() does.
 */
struct adapter *adapter_create(struct adapter_host *host, uint64_t now_us);
/* The instance's sockets must have been closed. */
void adapter_destroy(struct adapter *adapter);

/*
 * Makes this the calling thread's current instance, on which usrsctp's functions and those below
 * work.
 */
void adapter_enter(struct adapter *adapter);

/* Sizes a new socket's tables for the host's number of associations. */
void adapter_prepare_socket(struct socket *socket);

/*
 * Says which IPv6 peer a token stands for. An association that is then opened with it keeps that.
 */
void adapter_name_peer(void *token, const struct ip_endpoint *peer);

/*
 * The peer of the token that was last named, or of the association that has this token and port
 * in its AF_CONN address. It is all zeros if there is none.
 */
struct ip_endpoint adapter_find_peer(const void *token, uint16_t shown_port);

/* Takes a packet whose checksum is verified. Returns its association's user handle, or 0. */
handle_t adapter_input(struct sockaddr *source, struct sockaddr *destination, struct bytes packet);

/* Sets the clock, runs up to `budget` timers that are due, and returns how many. */
unsigned adapter_poll(uint64_t now_us, unsigned budget);

/* A message that has arrived, or a notification (RFC 6458 6.1). */
struct adapter_event {
	struct bytes data;
	void *socket_context; /* as given to usrsctp_socket() */
	void *token;	      /* the peer's AF_CONN address; only in a notification */
	handle_t user_handle; /* the handle given to adapter_adopt() before the event, or 0 */
	uint32_t id;	      /* of the association */
	uint32_t ppid;
	bool is_notification;
};

/*
 * Calls `handle` for each queued event, and returns how many there were. `handle` runs outside
 * usrsctp, so it may call back into it.
 */
unsigned adapter_dispatch(struct adapter *adapter, void (*handle)(const struct adapter_event *));

enum send_result {
	SEND_QUEUED,
	SEND_REFUSED, /* there is no room, or no such stream */
	SEND_ENDING,
};

/* With `more`, the message waits to share a packet with the next, at most until the next poll. */
enum send_result adapter_send(handle_t control_block, unsigned stream, uint32_t ppid,
			      struct bytes message, bool more);

/* Sends the SACK that is being delayed, if there is one. */
void adapter_acknowledge(handle_t control_block);

/*
 * Call this before connecting to an address. If another association has it as a secondary path,
 * because its peer listed it, that path is removed.
 */
void adapter_reclaim_address(struct socket *socket, struct sockaddr *address);

/*
 * An association is brought into the cache in steps, each of which reads what the one before has
 * fetched. The control block is given by its place in memory, which may have been freed since.
 */
enum prefetch_step {
	PREFETCH_CONTROL_BLOCK,
	PREFETCH_PARTS,	  /* the path, the streams and the maps of TSNs */
	PREFETCH_UNACKED, /* what a SACK will free */
	PREFETCH_STEPS,
};

/* Takes step `i` for `places[i]`, unless that is NULL. */
void adapter_prefetch(const void *const places[PREFETCH_STEPS]);

struct association_details {
	handle_t control_block;
	const void *place;    /* of the control block in memory */
	uint32_t tag;	      /* the verification tag in the peer's packets */
	bool lists_addresses; /* the peer's INIT listed addresses, as a multi-homed peer's does */
};

/*
 * Sets the handle that the association's events will carry, and returns its details. These are all
 * zeros if the association is gone.
 */
struct association_details adapter_adopt(struct socket *socket, uint32_t id, handle_t user_handle);

/* This needs no current instance. `place` is that of the same control block. */
void adapter_numbers(handle_t control_block, const void *place,
		     struct association_numbers *numbers);
void adapter_prefetch_numbers(const void *place);

/* For AF_CONN: sends a copy of each chunk that is not acknowledged, and changes no state. */
void adapter_repeat_data(handle_t control_block);

/* Makes an established association with a peer on AF_CONN. Returns its id, or 0 without room. */
uint32_t adapter_restore(struct socket *socket, struct sockaddr *peer,
			 const struct association_numbers *numbers);
