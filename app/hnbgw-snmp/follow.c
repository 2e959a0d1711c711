#include "follow.h"

#include "client.h"

#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>

/* The gateway takes some seconds to answer while an lcore is stuck. */
enum {
	PATIENCE_SECONDS = 10
};

struct followed_alarm {
	struct mib_alarm row;
	bool is_raised;
	bool is_announced; /* the master agent has been told that it is raised */
};

/* Returns the rows of `show alarms`, or NULL. */
static json_t *fetch_alarms(const char *socket, struct failure *failure)
{
	const struct timeval patience = {PATIENCE_SECONDS};
	json_t *rows = json_array();
	struct client client;

	if (client_open(&client, socket, (const char *[]){"show", "alarms", NULL})) {
		setsockopt(fileno(client.gateway), SOL_SOCKET, SO_RCVTIMEO, &patience,
			   sizeof(patience));
		fail(&client.failure, "the gateway at %s does not answer", socket);
		while (client_next(&client))
			json_array_append(rows, json_object_get(client.line, "row"));
	}
	client_disconnect(&client);
	*failure = client.failure;
	if (client.done)
		return rows;
	json_decref(rows);
	return NULL;
}

static void copy_field(char text[static 256], const json_t *row, const char *field)
{
	const char *value = json_string_value(json_object_get(row, field));

	copy_printable(text, 256, value ? value : "");
}

static struct mib_alarm read_alarm(const json_t *row)
{
	struct mib_alarm alarm = {.severity = SEVERITY_CRITICAL};
	char severity[256], since[256];
	struct tm utc = {0};

	copy_field(alarm.name, row, "alarm");
	copy_field(alarm.subject, row, "subject");
	copy_field(alarm.cause, row, "cause");
	copy_field(severity, row, "severity");
	copy_field(since, row, "since");
	while (alarm.severity < SEVERITY_WARNING &&
	       strcmp(severity, alarm_severity_name(alarm.severity)) != 0)
		alarm.severity++;
	alarm.since = strptime(since, "%FT%TZ", &utc) ? timegm(&utc) : time(NULL);
	return alarm;
}

/* An alarm is known by its name and subject, so it keeps its row across a restart of the gateway.
 */
static void note_raised(struct follower *follower, struct mib_alarm row)
{
	size_t i = 0;

	while (i < follower->count && (strcmp(follower->alarms[i].row.name, row.name) != 0 ||
				       strcmp(follower->alarms[i].row.subject, row.subject) != 0))
		i++;
	if (i == follower->count) {
		follower->alarms = must_realloc(follower->alarms,
						++follower->count * sizeof(*follower->alarms));
		row.index = ++follower->last_index;
		follower->alarms[i] = (struct followed_alarm){row};
	}
	memcpy(follower->alarms[i].row.cause, row.cause, sizeof(row.cause));
	follower->alarms[i].is_raised = true;
	mib_put(&follower->alarms[i].row);
}

static void read_gateway(struct follower *follower)
{
	struct mib_alarm unreachable = {
		.severity = SEVERITY_CRITICAL, .since = time(NULL), .name = "gateway_unreachable"};
	struct failure failure;
	json_t *rows = fetch_alarms(follower->socket, &failure);

	if (!rows) {
		copy_printable(unreachable.cause, sizeof(unreachable.cause), failure.message);
		note_raised(follower, unreachable);
		return;
	}
	for (size_t i = 0; i < follower->count; i++)
		follower->alarms[i].is_raised = false;
	for (size_t i = 0; i < json_array_size(rows); i++)
		note_raised(follower, read_alarm(json_array_get(rows, i)));
	json_decref(rows);
}

void follower_poll(struct follower *follower, bool can_notify)
{
	size_t kept = 0;

	read_gateway(follower);
	for (size_t i = 0; i < follower->count; i++) {
		struct followed_alarm *alarm = &follower->alarms[i];

		if (!alarm->is_raised)
			mib_remove(&alarm->row);
		if (can_notify && alarm->is_raised != alarm->is_announced) {
			mib_notify(alarm->is_raised ? MIB_ALARM_RAISED : MIB_ALARM_CLEARED,
				   &alarm->row);
			alarm->is_announced = alarm->is_raised;
		}
		if (alarm->is_raised || alarm->is_announced)
			follower->alarms[kept++] = *alarm;
	}
	follower->count = kept;
}

void follower_repeat_all(struct follower *follower)
{
	for (size_t i = 0; i < follower->count; i++)
		if (follower->alarms[i].is_raised)
			follower->alarms[i].is_announced = false;
}
