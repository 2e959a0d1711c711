#include "runtime/states.h"

#include "iu/iu.h"
#include "iuh/bearer.h"
#include "sctp/stack.h"

void states_print_reference(FILE *out)
{
	const struct fsm *const machines[] = {
		&hnb_fsm,	 &ue_fsm,     &service_fsm, &connection_fsm, &inbound_fsm,
		&relocation_fsm, &bearer_fsm, &link_fsm,    &node_fsm,	     &resumed_fsm};

	for (size_t i = 0; i < ARRAY_SIZE(machines); i++) {
		fputs(i ? "\n" : "", out);
		fsm_print_reference(machines[i], out);
	}
}
