/* What the adapter's files share. */
#pragma once

#include "sctp/adapter/settings.h"

#include "base/pool.h"
#include "sctp/adapter.h"

#include <netinet/sctp_pcb.h>
#include <netinet/sctp_var.h>
#include <netinet/sctputil.h>

struct adapter {
	struct sctp_base_info library;
	struct adapter_host *host;
	struct pool control_blocks;
	struct sctp_tcb *receiving; /* the association of the present packet, until it is freed */
	struct sctp_tcb *to_abort;  /* once the library has finished with the present packet */
	struct timer_wheel wheel;
};

static inline struct adapter *current_adapter(void)
{
	return CONTAINER_OF(library_state, struct adapter, library);
}

/* The library's control block, and what the adapter keeps beside it. */
struct control_block {
	struct sctp_tcb tcb;
	struct sctpnetlisthead removed_paths;
	bool lists_addresses;
};

static inline struct control_block *control_block_of(struct sctp_tcb *tcb)
{
	return CONTAINER_OF(tcb, struct control_block, tcb);
}

void repair_after_packet(struct adapter *adapter);

/* Declares the two functions by which the linker lets the adapter stand between callers and `name`.
 */
#define WRAP(name) __typeof__(name) __wrap_##name, __real_##name
