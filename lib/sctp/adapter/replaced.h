/*
 * The library's functions that the adapter replaces. library.c makes each a weak symbol, so that
 * the adapter's function of the same name takes every call, and keeps the original as library_NAME.
 */
#pragma once

#include "sctp/adapter/instance.h"

#include <netinet/sctp_header.h>
#include <netinet/sctp_indata.h>
#include <netinet/sctp_input.h>
#include <netinet/sctp_output.h>
#include <netinet/sctp_timer.h>
#include <netinet/sctp_var.h>
#include <netinet/sctputil.h>

#define REPLACED_FUNCTIONS(X)            \
	X(sctp_abort_association)        \
	X(sctp_add_remote_addr)          \
	X(sctp_add_to_readq)             \
	X(sctp_auth_get_cookie_params)   \
	X(sctp_findassociation_addr)     \
	X(sctp_heartbeat_timer)          \
	X(sctp_hmac_m)                   \
	X(sctp_initialize_auth_params)   \
	X(sctp_invoke_recv_callback)     \
	X(sctp_load_addresses_from_init) \
	X(sctp_process_data)             \
	X(sctp_report_all_outbound)      \
	X(sctp_send_initiate)

#define DECLARE_ORIGINAL(name) __typeof__(name) library_##name;
REPLACED_FUNCTIONS(DECLARE_ORIGINAL)

/* The library's private sctp_msg_append(). It takes the buffers, and returns an errno or 0. */
int library_append_message(struct sctp_tcb *tcb, struct mbuf *buffers, uint16_t stream,
			   uint32_t ppid);
