/* Frees access rules that the workers read without a lock, once none of them can be using one. */
#include "runtime/internal.h"

static void do_nothing(struct lcore *lcore, void *argument)
{
}

void gateway_await_round(struct gateway *gateway)
{
	call_workers(gateway, do_nothing, NULL);
}

/*
 * A worker keeps no pointer to a rule from one round to the next, and it serves a call only between
 * rounds. So once each has served a call, none can still see a rule that was replaced before it.
 */
void gateway_free_replaced_rules(struct gateway *gateway, struct hnb_rule *const *rules,
				 size_t count)
{
	gateway_await_round(gateway);
	for (size_t i = 0; i < count; i++)
		rule_free(rules[i]);
	access_free_outgrown_tables(gateway->lists);
}
