/* What the files of lib/sctp share. */
#pragma once

#include "base/hash.h"
#include "sctp/adapter.h"
#include "sctp/multi_homed.h"
#include "sctp/stack.h"
#include "sctp/token.h"

/* A one-to-many socket. */
struct endpoint {
	struct sctp_stack *stack;
	struct socket *socket;
	handle_t listener; /* the handle that each accepted association starts with, or 0 */
	uint16_t port;
};

struct association {
	struct hash_link by_id;
	struct endpoint *endpoint;
	handle_t user_handle;
	handle_t control_block;	  /* 0 until it is up */
	const void *place;	  /* of the control block in memory */
	uint32_t multi_homed_tag; /* its tag in the stack's multi_homed set, or 0 */
	uint16_t streams;
	bool aborted;
	bool ending; /* the library takes no more messages for it */
};

struct sctp_stack {
	struct adapter_host host;
	struct adapter *adapter;
	struct sctp_setup setup;
	struct endpoint endpoints[MAX_LINKS];
	unsigned endpoint_count;
	struct pool associations;
	struct hash_table by_id;
	struct secret_key token_key;
	struct multi_homed multi_homed; /* for SCTP_SERVER */
	bool refuses_data;
	bool has_sent;		     /* since the last packet came in; not for SCTP_TRUNKS */
	struct resumed_set *resumed; /* NULL unless some are left from an earlier process */
};

/* A socket with all options set, not yet bound. */
struct endpoint *endpoint_open(struct sctp_stack *stack, uint16_t port);
bool endpoint_set(struct endpoint *endpoint, int level, int option, struct bytes value);

struct association *association_create(struct endpoint *endpoint, sctp_assoc_t id,
				       handle_t user_handle);

void association_handle_event(const struct adapter_event *event);
void association_report_down(struct association *association);
void association_note_multi_homed(struct association *association, uint32_t tag);

/* Makes the library's half of an association that an earlier process had. */
bool association_restore(struct association *association, const struct ip_endpoint *peer,
			 const struct association_numbers *numbers);

static inline void association_note_change(const struct association *association)
{
	const struct sctp_user *user = &association->endpoint->stack->setup.user;

	if (user->changed && association->user_handle)
		user->changed(user->context, association->user_handle);
}

/* For SCTP_SERVER: these send a packet to a peer, and take one from it that has been held. */
void stack_output(struct sctp_stack *stack, struct ip_address peer, struct bytes packet);
void stack_input_again(struct sctp_stack *stack, struct ip_address peer, uint8_t *packet,
		       size_t len);
