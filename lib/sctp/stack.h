/*
 * An SCTP stack for one lcore, with its own instance of usrsctp. It neither verifies nor computes
 * checksums; the caller does. Apart from `output`, `expect` and `changed`, it calls its user back
 * only from sctp_stack_input() and sctp_stack_poll(), and never from inside usrsctp or a send. So
 * those callbacks may call any function here.
 */
#pragma once

#include "base/fsm.h"
#include "base/pool.h"
#include "base/transport.h"
#include "config/config.h"

struct sctp_stack;

enum sctp_role {
	SCTP_SERVER,  /* very many single-homed peers, which connect to one local address per family
		       */
	SCTP_CLIENTS, /* very many local addresses, which connect to one peer */
	SCTP_TRUNKS,  /* a few multi-homed associations */
};

/*
 * The callbacks of the code that uses a stack. `user_handle` is a handle that this code chooses for
 * an association, such as that of its HNB. It is never 0.
 */
struct sctp_user {
	void *context;
	void (*output)(void *context, const struct ip_address *source,
		       const struct ip_address *destination, struct bytes packet);
	/*
	 * Called when an association is up. Returns the handle for later callbacks, or 0 to abort
	 * the association. `user_handle` is 0 if the peer opened it, and `peer` is then the peer's
	 * address. A peer's restart is reported as `down` and then `up`.
	 */
	handle_t (*up)(void *context, struct association *association, handle_t user_handle,
		       const struct ip_endpoint *peer);
	void (*receive)(void *context, handle_t user_handle, uint32_t ppid, struct bytes message);
	/* Optional: sees a packet's messages before the first is received, in order to prefetch. */
	void (*expect)(void *context, struct bytes message);
	/* Optional. Before `down`, it gets each unacknowledged message, in order. */
	void (*undelivered)(void *context, handle_t user_handle, struct bytes message);
	/* The association is gone, or could not be opened. */
	void (*down)(void *context, handle_t user_handle);
	/*
	 * Optional: its numbers may have changed. This one may be called from inside a send. Until
	 * sctp_stack_refuse_data(), it is not called if the peer has only acknowledged something.
	 */
	void (*changed)(void *context, handle_t user_handle);
};

#define SCTP_ON_SECOND_PORT ((handle_t)1)

struct sctp_setup {
	enum sctp_role role;
	struct sctp_user user;
	const struct sctp_config *config;
	uint32_t associations;
	uint32_t send_buffer; /* octets per association */
	uint32_t receive_buffer;
	uint16_t streams_in, streams_out;
	uint16_t mtu;
	bool acknowledges_at_once;	 /* whatever config->sack_delay says */
	struct ip_endpoint fixed;	 /* SCTP_SERVER: the local end; SCTP_CLIENTS: the peer */
	struct ip_address other_address; /* SCTP_SERVER: a local one of the other family, or none */
	uint16_t second_port;		 /* SCTP_SERVER: one more, or 0; see SCTP_ON_SECOND_PORT */
	const struct ip_address *addresses; /* SCTP_TRUNKS: every local address */
	unsigned address_count;
};

/* Stacks are made and destroyed while no other thread is using one. */
struct sctp_stack *sctp_stack_create(const struct sctp_setup *setup, uint64_t now_us,
				     struct failure *failure);

/* Aborts every association, without calling `down`. */
void sctp_stack_destroy(struct sctp_stack *stack);

/*
 * Sets the clock, runs the timers that are due, and makes the pending callbacks. Returns how much
 * work it did, which is 0 when idle.
 */
unsigned sctp_stack_poll(struct sctp_stack *stack, uint64_t now_us);

/* Handles a received packet. The port numbers in its header may be overwritten. */
void sctp_stack_input(struct sctp_stack *stack, const struct ip_address *source,
		      const struct ip_address *destination, uint8_t *packet, size_t len);

enum {
	SCTP_BATCH = 32,
	SCTP_BATCH_AHEAD = 2, /* how many associations are on their way while one is handled */
};

/*
 * The associations of packets or messages that are about to be handled in turn; an entry may be
 * NULL. While one is handled, the state of the next is brought into the cache.
 */
struct sctp_batch {
	const struct association *associations[SCTP_BATCH];
	/* The rest is the stack's own. */
	const void *places[SCTP_BATCH + 2 * SCTP_BATCH_AHEAD];
	unsigned next;
};

/* Call the first once `associations` is filled, and the second before each packet or message. */
void sctp_batch_begin(struct sctp_batch *batch, const struct sctp_stack *stack, unsigned count);
void sctp_batch_advance(struct sctp_batch *batch);

struct chunk_counts {
	uint16_t all, data;
	uint16_t first_message; /* its offset in the packet, or 0 */
};

struct chunk_counts sctp_count_chunks(struct bytes packet);

/* From now on DATA is neither taken nor acknowledged. Chunks that come with it still count. */
void sctp_stack_refuse_data(struct sctp_stack *stack);

/* Sends the SACK that is being delayed, if there is one. */
void sctp_acknowledge(const struct association *association);

/* For SCTP_SERVER: sends the unacknowledged DATA once more, without waiting for a time-out. */
void sctp_repeat_data(const struct association *association);

/*
 * For SCTP_SERVER: goes on with an association of an earlier process, and sends nothing yet. Where
 * the numbers are in doubt, messages wait until the peer has confirmed them, and the association is
 * aborted if it does not. Returns NULL if there is no room, or the peer has one already.
 */
struct association *sctp_resume(struct sctp_stack *stack, const struct ip_endpoint *peer,
				bool on_second_port, const struct association_numbers *numbers,
				handle_t user_handle, millis_t now);

extern const struct fsm resumed_fsm;

/* For SCTP_CLIENTS: starts to connect from a local address. Returns false if it could not start. */
bool sctp_connect_from(struct sctp_stack *stack, const struct ip_endpoint *local,
		       handle_t user_handle);

/* For SCTP_TRUNKS: associations that use all local addresses of the remote ones' families. */
bool sctp_connect_to(struct sctp_stack *stack, uint16_t local_port, const struct ip_address *remote,
		     unsigned remote_count, uint16_t remote_port, handle_t user_handle);

/* For SCTP_TRUNKS: listens on these addresses. `up` gets `user_handle` for each association. */
bool sctp_listen(struct sctp_stack *stack, const struct ip_address *local, unsigned local_count,
		 uint16_t port, handle_t user_handle);

/*
 * This stack's implementation of struct transport, through which the protocol code uses
 * associations.
 */
extern const struct transport sctp_transport;
