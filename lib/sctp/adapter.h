/*
 * Makes usrsctp 0.9.5.0 fit for an lcore with a million associations. The library keeps its state
 * in globals; here each lcore has an instance of that state. The files in adapter/ are the only
 * ones that know the library's internals. They cannot include usrsctp.h, which repeats the
 * library's structures, so this header needs neither. Private to lib/sctp.
 */
#pragma once

#include "base/address.h"
#include "base/bytes.h"

struct adapter;
struct sockaddr;
struct socket;

/* The one local address of an instance that uses AF_CONN. */
#define ADAPTER_LOCAL_TOKEN ((void *)1)

/* What an instance needs from its user. It must outlive the instance. */
struct adapter_host {
	uint64_t now_us;
	uint32_t associations;		    /* how many to size the tables for */
	const struct ip_address *addresses; /* for AF_INET; with none, the instance uses AF_CONN */
	unsigned address_count;
	/* A packet without its checksum: for `token`, or else between IPv4 addresses. */
	void (*conn_output)(struct adapter_host *host, void *token, uint8_t *packet, size_t len);
	void (*inet_output)(struct adapter_host *host, uint32_t source, uint32_t destination,
			    struct bytes packet);
};

/* Instances are made and destroyed while no other thread is using one. Both calls enter it. */
struct adapter *adapter_create(struct adapter_host *host);
/* Its sockets must have been closed. */
void adapter_destroy(struct adapter *adapter);

/* Until the thread enters another, usrsctp's functions and those below work on this instance. */
void adapter_enter(struct adapter *adapter);

/* Sizes a new socket's tables for the host's number of associations. */
void adapter_prepare_socket(struct socket *socket);

/* Takes a packet whose checksum has been verified. */
void adapter_input(struct sockaddr *source, struct sockaddr *destination, struct bytes packet);

/* Runs up to `budget` timers that are due, and returns how many. */
unsigned adapter_run_timers(unsigned budget);

/* Takes an address that is about to be connected to from any peer that has merely listed it. */
void adapter_reclaim_address(struct socket *socket, struct sockaddr *address);

/* Where an association's structures lie. It is good only for prefetching. */
struct footprint {
	const void *control_block, *path;
	const void *small_parts[4];
};

void adapter_prefetch(const struct footprint *footprint);

struct association_details {
	struct footprint footprint;
	uint32_t tag;	      /* that the peer's packets carry */
	bool lists_addresses; /* in its INIT, as a multi-homed peer does */
};

/* All zeros for an association that is gone. */
struct association_details adapter_describe(struct socket *socket, uint32_t id);
