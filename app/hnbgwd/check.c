/* Checks all that a start would read, without touching a device. */
#include "actions.h"

#include "access/files.h"
#include "mgmt/monitoring.h"
#include "mgmt/restart.h"
#include "radius/service.h"
#include "state/copy.h"
#include "state/record_set.h"

static void print_expiries(const struct access_lists *lists)
{
	size_t entries = 0, memberships = 0;
	const struct hnb_rule *rule;

	for (size_t cursor = 0; (rule = access_next(lists, &cursor));) {
		entries += rule->has_expired;
		for (uint32_t i = 0; i < rule->term_count; i++)
			memberships += rule->terms[i].expires <= lists->now;
	}
	if (entries || memberships)
		printf("# %zu entries and %zu memberships have expired.\n", entries, memberships);
	if (lists->next_expiry != DATE_NEVER)
		printf("# The next expiry is at %s.\n", date_text(lists->next_expiry).chars);
}

bool check(const struct config *config, struct failure *failure)
{
	struct warnings warnings = {0};
	struct radius_secrets secrets;
	struct copy_settings redis;

	if (!monitoring_check(config, failure) || !radius_secrets_read(config, &secrets, failure) ||
	    !copy_settings_load(&redis, config, failure))
		return false;

	struct access_lists *lists = access_load(&config->access, false, &warnings, failure);
	for (size_t i = 0; lists && i < warnings.count; i++)
		fprintf(stderr, "warning: %s\n", warnings.items[i].message);
	warnings_clear(&warnings);
	if (!lists)
		return false;
	config_print(config, stdout);
	print_expiries(lists);
	printf("# The access lists name %zu HNBs and %zu members.\n", lists->hnb_count,
	       lists->member_count);
	access_free(lists);
	gateway_advise(config, stderr);
	return true;
}

bool check_restart(const struct config *config, struct failure *failure)
{
	if (!check(config, failure))
		return false;
	/* The running gateway shows the last line of the output, so a failure must come last. */
	fflush(stdout);
	if (!config->state.folder[0])
		return fail(failure, "%s no longer has state.folder, so all calls would end",
			    config->path);
	if (!gateway_check_machine(config, failure))
		return false;
	restart_print_agreement(config);
	return true;
}
