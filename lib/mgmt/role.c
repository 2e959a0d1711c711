/* The commands `promote` and `demote`. Each succeeds if the gateway has that role already. */
#include "runtime/role.h"

#include "mgmt/commands.h"

bool command_promote(struct reply *reply, const char *const *words, size_t count,
		     struct failure *failure)
{
	if (!role_promote(reply->gateway))
		return reply_message(reply, "The gateway is already active.");
	return reply_message(reply, "The gateway is now active. %s",
			     role_describe_start(reply->gateway).message);
}

bool command_demote(struct reply *reply, const char *const *words, size_t count,
		    struct failure *failure)
{
	reply->fault = FAULT_CONFLICT;
	if (!gateway_config(reply->gateway)->state.folder[0])
		return fail(failure, "only a gateway with state.folder can be a standby");
	return reply_message(reply, "The gateway is %s a standby.",
			     role_demote(reply->gateway) ? "now" : "already");
}
