/*
 * The operator's commands, such as `show hnbs`. They do not depend on the interface that received
 * them: a command takes words, and answers through a struct reply. Several may run at once, each on
 * its own management thread. Private to lib/mgmt.
 *
 * command_table.c lists the commands and the listings. The control socket, the routes of the HTTP
 * API, its OpenAPI description and the audit log all follow from those two tables.
 */
#pragma once

#include "mgmt/reply.h"

enum command_kind {
	COMMAND_QUERY,	/* answers with one "detail"; the API serves it for GET */
	COMMAND_ACTION, /* changes something, and is audited; the API serves it for POST */
	COMMAND_STREAM, /* runs until its client leaves, and is audited; only on the control socket
			 */
};

/*
 * A command is given the words that follow its name, and their number agrees with its syntax. If it
 * fails, the failure is meant for the client.
 */
typedef bool command_t(struct reply *reply, const char *const *words, size_t count,
		       struct failure *failure);

struct command {
	/*
	 * The name in small letters, and then each ARGUMENT, [OPTIONAL] argument or [--flag], such
	 * as "drop hnb IDENTITY [BACKOFF]". The API has the same names in small letters.
	 */
	const char *syntax;
	enum command_kind kind;
	command_t *run;
	const char *summary; /* a sentence for the API's description */
	/* Its path in the API. Without one, that is /v1/ and the name, less any "show". */
	const char *path;
	const char *hint; /* what to say if its arguments are wrong, in place of its syntax */
};

struct listing;

/* Each table ends with an empty item. */
extern const struct command command_table[];
extern const struct listing *const listing_table[];

/* Runs the command or the listing that the words name. There is at least one word. */
command_t command_run;

command_t command_show_hnb, command_show_ue, command_show_listing;
command_t command_show_status;
command_t command_trace, command_watch_ue, command_watch_hnb;
command_t command_reload, command_show_config;
command_t command_restart, command_promote, command_demote;
command_t command_drop_hnb, command_drop_ue;
command_t command_drain_node, command_undrain_node, command_reset_node;
command_t command_drain_link, command_undrain_link;
command_t command_drain_gateway, command_undrain_gateway;
command_t command_log, command_debug_hnb, command_debug_imsi, command_debug_off;
command_t command_access_show, command_access_allow, command_access_block, command_access_forget,
	command_access_add, command_access_remove, command_access_revert;
