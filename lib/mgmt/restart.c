#include "mgmt/restart.h"

#include "base/log.h"
#include "mgmt/commands.h"
#include "mgmt/subprocess.h"
#include "records/settings.h"
#include "runtime/inspect.h"
#include "state/record_set.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <unistd.h>

/* The environment tells the new program its predecessor's role, and the operator's socket or -1. */
#define ROLE_VARIABLE "HNBGW_RESTART_ROLE"
#define CLIENT_VARIABLE "HNBGW_RESTART_CLIENT"

#define AGREEMENT "# This program can take over records of version %d.\n"

enum {
	CHECK_SECONDS = 120,
	LINK_WAIT_MS = 2000,
};

enum restart_state {
	RESTART_IDLE,
	RESTART_CHECKING,
	RESTART_REQUESTED,
	RESTART_FINISHING, /* the operator has not been answered yet */
};

static _Atomic enum restart_state state;
static char **arguments;
static int waiting_client = -1;
static bool has_restarted;
static enum gateway_role earlier_role;

/* The path as it was given, and not /proc/self/exe, so that a changed symbolic link is followed. */
static char *program_path(void)
{
	return (char *)getauxval(AT_EXECFN); /* NOLINT(performance-no-int-to-ptr) */
}

void restart_init(char **argv)
{
	const char *role = getenv(ROLE_VARIABLE), *client = getenv(CLIENT_VARIABLE);

	arguments = argv;
	if (!role || !client)
		return;
	has_restarted = true;
	earlier_role = strcmp(role, role_name(GATEWAY_ACTIVE)) ? GATEWAY_STANDBY : GATEWAY_ACTIVE;
	waiting_client = (int)strtol(client, NULL, 10);
	if (waiting_client >= 0)
		state = RESTART_FINISHING;
	unsetenv(ROLE_VARIABLE);
	unsetenv(CLIENT_VARIABLE);
}

const enum gateway_role *restart_earlier_role(void)
{
	return has_restarted ? &earlier_role : NULL;
}

static void tell_client(int client, const char *key, json_t *value)
{
	json_t *line = json_pack("{so}", key, value);

	if (json_dumpfd(line, client, JSON_COMPACT) == 0)
		dprintf(client, "\n");
	json_decref(line);
}

static void wait_for_link(struct gateway *gateway)
{
	uint64_t began = state_clock();

	while (role_status(gateway).role == GATEWAY_ACTIVE &&
	       !inspect_total(gateway, COUNTER_links_active) && state_age(began) < LINK_WAIT_MS) {
		gateway_do_housekeeping(gateway);
		usleep(1000);
	}
}

void restart_report_success(struct gateway *gateway)
{
	if (state != RESTART_FINISHING)
		return;
	wait_for_link(gateway);

	int client = waiting_client;
	waiting_client = -1;
	state = RESTART_IDLE;
	tell_client(client, "message",
		    json_sprintf("Restarted as version " HNBGW_VERSION ". %s",
				 role_describe_start(gateway).message));
	tell_client(client, "done", json_true());
	close(client);
}

void restart_report_failure(const struct failure *failure)
{
	if (waiting_client < 0)
		return;
	tell_client(waiting_client, "error",
		    json_sprintf("the new program has failed to start: %s", failure->message));
	close(waiting_client);
	waiting_client = -1;
}

static struct text describe_folder(const struct config *config)
{
	struct stat folder = {0};

	stat(config->state.folder, &folder);
	return text_printf("# Its state.folder is inode %jx:%jx.\n", (uintmax_t)folder.st_dev,
			   (uintmax_t)folder.st_ino);
}

void restart_print_agreement(const struct config *config)
{
	struct setting_digest setting;

	fputs("# Its settings have the digests", stdout);
	for (uint32_t i = 0; (setting = settings_digest(config, i)).key.chars[0]; i++)
		printf(" %s", setting.digest.chars);
	printf(".\n%s" AGREEMENT, describe_folder(config).chars, STATE_FORMAT_VERSION);
}

static bool refuse_change(const char *key, struct failure *failure)
{
	return fail(failure,
		    "nothing was restarted: %s has changed, so all calls would end; stop and start "
		    "the gateway instead",
		    key);
}

static bool check_successor(const struct config *config, struct failure *failure)
{
	char *words[] = {program_path(), "--check-restart", "-c", (char *)config->path, NULL};
	struct text agreement = text_printf(AGREEMENT, STATE_FORMAT_VERSION);
	struct subprocess_output output;
	struct setting_digest setting;
	struct failure cause;

	if (!subprocess_run(words, CHECK_SECONDS, &output, &cause))
		return fail(failure, "nothing was restarted: %s", cause.message);
	if (!strstr(output.tail, agreement.chars))
		return fail(failure,
			    "nothing was restarted: %s cannot take over records of version %d",
			    words[0], STATE_FORMAT_VERSION);
	if (!strstr(output.tail, describe_folder(config).chars))
		return refuse_change("state.folder", failure);
	for (uint32_t i = 0; (setting = settings_digest(config, i)).key.chars[0]; i++)
		if (!strstr(output.tail, setting.digest.chars))
			return refuse_change(setting.key.chars, failure);
	return true;
}

static void request(int client)
{
	waiting_client = client;
	state = RESTART_REQUESTED;
}

bool command_restart(struct reply *reply, const char *const *words, size_t count,
		     struct failure *failure)
{
	const struct config *config = gateway_config(reply->gateway);

	reply->fault = FAULT_CONFLICT;
	if (!config->state.folder[0])
		return fail(failure,
			    "a restart would end all calls, because the gateway was started "
			    "without state.folder; stop and start it instead");
	if (!atomic_compare_exchange_strong(&state, &(enum restart_state){RESTART_IDLE},
					    RESTART_CHECKING))
		return fail(failure, "a restart is already under way");
	if (!role_check_records(reply->gateway, failure) || !check_successor(config, failure)) {
		LOG(WARNING, "%s", failure->message);
		state = RESTART_IDLE;
		return false;
	}
	reply->hand_over = request;
	return reply->stream || reply_message(reply, "The gateway is restarting.");
}

bool restart_is_requested(void)
{
	return state == RESTART_REQUESTED;
}

void restart_execute(enum gateway_role role, struct failure *failure)
{
	setenv(ROLE_VARIABLE, role_name(role), true);
	setenv(CLIENT_VARIABLE, text_printf("%d", waiting_client).chars, true);
	/* DPDK opens devices without O_CLOEXEC, and the new program must be able to open them. */
	close_range(STDERR_FILENO + 1, UINT_MAX, CLOSE_RANGE_CLOEXEC);
	if (waiting_client >= 0)
		fcntl(waiting_client, F_SETFD, 0);
	execv(program_path(), arguments);
	fail(failure, "cannot run %s: %m", program_path());
}
