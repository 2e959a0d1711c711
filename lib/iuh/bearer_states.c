#include "iuh/bearer.h"

static const struct fsm_state bearer_states[] = {
	[BEARER_NONE] = {.next = FSM_TO(BEARER_SETTING_UP) | FSM_TO(BEARER_ESTABLISHED) |
				 FSM_TO(BEARER_RELEASING) | FSM_TO(BEARER_FORWARDING)},
	[BEARER_SETTING_UP] = {"requested",
			       "The core has asked for its RAB, and the HNB has not named its end",
			       .next = FSM_TO(BEARER_ESTABLISHED) | FSM_TO(BEARER_RELEASING) |
				       FSM_TO(BEARER_NONE)},
	[BEARER_ESTABLISHED] = {"established",
				"Its media is relayed, also while a modification is open",
				.next = FSM_TO(BEARER_RELEASING) | FSM_TO(BEARER_NONE)},
	[BEARER_RELEASING] = {"releasing",
			      "The core has released its RAB, and the HNB has yet to confirm that",
			      .next = FSM_TO(BEARER_SETTING_UP) | FSM_TO(BEARER_ESTABLISHED) |
				      FSM_TO(BEARER_NONE)},
	[BEARER_FORWARDING] = {"forwarding",
			       "It is a second tunnel, for a RAB's data that goes to another node",
			       .next = FSM_TO(BEARER_NONE)},
};

const struct fsm bearer_fsm = {"Bearer", bearer_states, ARRAY_SIZE(bearer_states)};

void bearer_enter(struct shard *shard, struct bearer *bearer, enum bearer_state state,
		  const char *event)
{
	NOTE_CHANGE(shard, bearer, bearer);
	FSM_TRANSITION(&bearer_fsm, bearer->state, state,
		       connection_is_debugged(shard, bearer->connection),
		       connection_label(shard, bearer->connection,
					text_printf("bearer %u", bearer->rab_id).chars)
			       .chars,
		       event);
}
