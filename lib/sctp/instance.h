/*
 * One copy of usrsctp. The library keeps its state in globals, so the build links it once per
 * lcore, each time with adapter.c and with every symbol made local. A copy shows itself only
 * through its struct usrsctp_instance, in a linker section. Private to lib/sctp.
 */
#pragma once

#include "base/address.h"
#include "base/bytes.h"

#include <usrsctp.h>

/* The one local address of a copy that uses AF_CONN. */
#define USRSCTP_LOCAL_TOKEN ((void *)1)

/*
 * Reports a message that has reached the partial delivery point and not its end. The event is free
 * for this, as associations cannot be reset.
 */
#define USRSCTP_TOO_LONG_EVENT SCTP_ASSOC_RESET_EVENT

enum {
	CONTROL_BLOCK_SIZE = 2168, /* struct sctp_tcb */
	PATH_SIZE = 632,	   /* struct sctp_nets */
	PATH_PART = 3,
	FOOTPRINT_PARTS = 4,
};

/* Where an association probably lies. Good for prefetching only. */
struct usrsctp_footprint {
	const void *control_block;
	const void *parts[FOOTPRINT_PARTS]; /* outbound streams, two maps of TSNs, the path */
};

/* What a copy needs from its user. It must outlive the copy. */
struct usrsctp_host {
	uint64_t now_us;
	struct usrsctp_footprint newest;    /* of the association that comes up next */
	uint32_t associations;		    /* how many to size the tables for */
	const struct ip_address *addresses; /* for AF_INET; with none, the copy uses AF_CONN */
	unsigned address_count;
	/* A packet without its checksum: for `token`, or else between IPv4 addresses. */
	void (*conn_output)(struct usrsctp_host *host, void *token, uint8_t *packet, size_t len);
	void (*inet_output)(struct usrsctp_host *host, uint32_t source, uint32_t destination,
			    struct bytes packet);
};

struct usrsctp_instance {
	/* Starts the copy. Returns what is not as the adapter assumes, or NULL. */
	const char *(*start)(struct usrsctp_host *host);
	/* Takes a packet whose checksum has been verified. */
	void (*input)(const union sctp_sockstore *source, const union sctp_sockstore *destination,
		      struct bytes packet);
	/* Runs up to `budget` timers that are due, and returns how many. */
	unsigned (*run_timers)(unsigned budget);
	/* Call before making an association. */
	void (*lift_association_cap)(void);
	/* For what the receive callback is given. */
	void (*free)(void *data);

	__typeof__(usrsctp_socket) *socket;
	__typeof__(usrsctp_close) *close;
	__typeof__(usrsctp_setsockopt) *setsockopt;
	__typeof__(usrsctp_getsockopt) *getsockopt;
	__typeof__(usrsctp_bind) *bind;
	__typeof__(usrsctp_bindx) *bindx;
	__typeof__(usrsctp_listen) *listen;
	__typeof__(usrsctp_connect) *connect;
	__typeof__(usrsctp_connectx) *connectx;
	__typeof__(usrsctp_getassocid) *getassocid;
	__typeof__(usrsctp_sendv) *sendv;
};
