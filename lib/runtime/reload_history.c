/* How the reloads have ended, for the status, the metrics and the alarms. */
#include "runtime/internal.h"

#include "base/alarm.h"

void gateway_note_reload(struct gateway *gateway, const struct key_list *need_restart,
			 const struct failure *failure)
{
	struct reload_history *history = &gateway->reloads;

	pthread_mutex_lock(&gateway->history_lock);
	history->attempts++;
	history->last_time = time(NULL);
	history->last_failed = failure;
	if (failure) {
		history->failures++;
		history->last_failure = *failure;
		alarm_raise(ALARM_reload_failed, "", "%s", failure->message);
	} else {
		history->need_restart = *need_restart;
		alarm_clear(ALARM_reload_failed, "");
	}
	if (history->need_restart.chars[0])
		alarm_raise(ALARM_restart_needed, "", "these changes need a restart: %s",
			    history->need_restart.chars);
	else
		alarm_clear(ALARM_restart_needed, "");
	pthread_mutex_unlock(&gateway->history_lock);
}

struct reload_history inspect_reloads(struct gateway *gateway)
{
	pthread_mutex_lock(&gateway->history_lock);
	struct reload_history history = gateway->reloads;

	pthread_mutex_unlock(&gateway->history_lock);
	return history;
}
