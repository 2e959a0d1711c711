/*
 * The operator's commands, such as `show hnbs`. They do not depend on the interface that received
 * them: a command takes words, and answers through a struct reply. Several may run at once, each on
 * its own management thread. Private to lib/mgmt.
 */
#pragma once

#include "mgmt/reply.h"

/* Runs the command that the first word names. If it fails, the failure is meant for the client. */
bool command_run(struct reply *reply, const char *const *words, size_t count,
		 struct failure *failure);

/* One command. It is given the words that follow its name. */
typedef bool command_t(struct reply *reply, const char *const *words, size_t count,
		       struct failure *failure);

command_t command_show, command_trace, command_reload, command_drop, command_drain, command_undrain,
	command_reset, command_log, command_debug, command_access;
