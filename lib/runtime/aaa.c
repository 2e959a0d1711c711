#include "runtime/aaa.h"

#include "runtime/radius.h"

enum {
	ENTRIES_PER_STEP = 64
};

bool gateway_step_through_aaa_entries(struct gateway *gateway, size_t *cursor,
				      void (*visit)(void *argument,
						    const struct aaa_entry_view *entry),
				      void *argument)
{
	const struct hnb_rule *rule = NULL;

	if (!config_has_aaa(gateway->config))
		return false;

	const struct radius_service *service = radius_thread_enter(gateway->radius);
	for (unsigned i = 0;
	     i < ENTRIES_PER_STEP && (rule = access_next(service->entries.rules, cursor)); i++) {
		const struct aaa_entry *entry =
			aaa_entry_find(&service->entries, rule_identity(rule));

		visit(argument, &(struct aaa_entry_view){rule, entry->holder_count,
							 aaa_entry_age(&service->entries, entry)});
	}
	radius_thread_leave(gateway->radius);
	return rule;
}
