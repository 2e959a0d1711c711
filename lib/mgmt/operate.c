/* The commands that act on the gateway: reload, drop, drain, reset, log and debug. */
#include "mgmt/commands.h"

#include "base/log.h"
#include "base/parse.h"
#include "codec/hnbap.h"
#include "runtime/operate.h"

static void reply_reloaded(struct reply *reply, const struct reload_report *report)
{
	for (size_t i = 0; i < report->warnings.count; i++)
		reply_send(reply, "warning", json_string(report->warnings.items[i].message));
	reply_message(reply, "Reloaded. The access lists name %zu HNBs and %zu members.%s%s",
		      report->hnbs, report->members,
		      report->need_restart.chars[0] ? " These changes need a restart: " : "",
		      report->need_restart.chars);
}

bool command_reload(struct reply *reply, const char *const *words, size_t count,
		    struct failure *failure)
{
	bool forced = count == 1 && strcmp(words[0], "--force") == 0;
	struct reload_report report;

	if (count && !forced)
		return fail(failure, "reload takes no further words but --force");

	bool reloaded = gateway_reload(reply->gateway, forced, &report, failure);
	if (reloaded)
		reply_reloaded(reply, &report);
	warnings_clear(&report.warnings);
	return reloaded;
}

static bool drop_hnb(struct reply *reply, const char *name, const char *time,
		     struct failure *failure)
{
	struct hnb_identity identity;
	uint32_t backoff = 0;

	if (time && (!parse_duration(time, &backoff) || backoff > 1000 * HNBAP_MAX_BACKOFF))
		return fail(failure, "the back-off is a time of up to 1h, such as 5m, not '%.40s'",
			    time);
	if (!parse_identity(name, &identity, failure))
		return false;

	struct identity_text text = hnb_identity_text(hnb_identity_bytes(&identity));
	if (!gateway_drop_hnb(reply->gateway, hnb_identity_bytes(&identity),
			      time ? &backoff : NULL))
		return fail(failure, "no HNB '%.300s' is registered", text.chars);
	return reply_message(reply, "De-registered %s.", text.chars);
}

static bool drop_ue(struct reply *reply, const char *word, struct failure *failure)
{
	imsi_t imsi = imsi_parse(word);

	if (!imsi)
		return fail(failure, "'%.40s' is not an IMSI", word);
	if (!gateway_drop_ue(reply->gateway, imsi))
		return fail(failure, "no UE has the IMSI %s", word);
	return reply_message(reply, "De-registered %s.", word);
}

bool command_drop(struct reply *reply, const char *const *words, size_t count,
		  struct failure *failure)
{
	if ((count == 2 || count == 3) && strcmp(words[0], "hnb") == 0)
		return drop_hnb(reply, words[1], count == 3 ? words[2] : NULL, failure);
	if (count == 2 && strcmp(words[0], "ue") == 0)
		return drop_ue(reply, words[1], failure);
	return fail(failure, "say 'drop hnb IDENTITY [BACKOFF]' or 'drop ue IMSI'");
}

static bool on_node(struct reply *reply, const char *name, enum node_action action,
		    struct failure *failure)
{
	static const char *const outcomes[] = {"gets no new subscribers", "gets new subscribers",
					       "is being reset"};

	if (!gateway_act_on_node(reply->gateway, name, action, failure))
		return false;
	LOG(INFO, "by command, %s %s", name, outcomes[action]);
	return reply_message(reply, "%s %s.", name, outcomes[action]);
}

static bool set_draining(struct reply *reply, const char *const *words, size_t count, bool draining,
			 struct failure *failure)
{
	const char *outcome =
		draining ? "takes no new HNBs, and de-registers those without a connection"
			 : "takes new HNBs";

	if (count == 2 && strcmp(words[0], "node") == 0)
		return on_node(reply, words[1], draining ? NODE_DRAIN : NODE_UNDRAIN, failure);
	if (count != 1 || strcmp(words[0], "gateway") != 0)
		return fail(failure, "say 'node NAME' or 'gateway' after that");
	gateway_set_draining(reply->gateway, draining);
	LOG(INFO, "by command, the gateway %s", outcome);
	return reply_message(reply, "The gateway %s.", outcome);
}

bool command_drain(struct reply *reply, const char *const *words, size_t count,
		   struct failure *failure)
{
	return set_draining(reply, words, count, true, failure);
}

bool command_undrain(struct reply *reply, const char *const *words, size_t count,
		     struct failure *failure)
{
	return set_draining(reply, words, count, false, failure);
}

bool command_reset(struct reply *reply, const char *const *words, size_t count,
		   struct failure *failure)
{
	if (count != 2 || strcmp(words[0], "node") != 0)
		return fail(failure, "say 'reset node NAME'");
	return on_node(reply, words[1], NODE_RESET, failure);
}

bool command_log(struct reply *reply, const char *const *words, size_t count,
		 struct failure *failure)
{
	uint32_t level;

	if (count != 1 || !parse_word_or_synonym(log_level_names, words[0], &level))
		return fail(failure, "log takes one of error, warning, info and debug");
	log_set_level(level);
	return reply_message(reply, "The log level is %s, until the next reload.",
			     log_level_names[level]);
}

bool command_debug(struct reply *reply, const char *const *words, size_t count,
		   struct failure *failure)
{
	struct debug_subject subject = {0};

	if (count == 2 && strcmp(words[0], "hnb") == 0) {
		if (!parse_identity(words[1], &subject.hnb, failure))
			return false;
	} else if (count == 2 && strcmp(words[0], "imsi") == 0) {
		subject.imsi = imsi_parse(words[1]);
		if (!subject.imsi)
			return fail(failure, "'%.40s' is not an IMSI", words[1]);
	} else if (count != 1 || strcmp(words[0], "off") != 0) {
		return fail(failure, "say 'debug hnb IDENTITY', 'debug imsi IMSI' or 'debug off'");
	}
	gateway_debug(reply->gateway, subject);
	if (count == 1)
		return reply_message(reply, "No HNB or UE is being debugged.");
	return reply_message(reply, "The log has each change of state of %s, until 'debug off'.",
			     subject.imsi
				     ? words[1]
				     : hnb_identity_text(hnb_identity_bytes(&subject.hnb)).chars);
}
