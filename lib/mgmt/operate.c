/* The commands that act on the gateway: drop, drain, reset, log and debug. */
#include "mgmt/commands.h"

#include "base/log.h"
#include "base/parse.h"
#include "codec/hnbap.h"
#include "runtime/operate.h"

bool command_drop_hnb(struct reply *reply, const char *const *words, size_t count,
		      struct failure *failure)
{
	const char *time = count > 1 ? words[1] : NULL;
	struct hnb_identity identity;
	uint32_t backoff = 0;

	if (time && (!parse_duration(time, &backoff) || backoff > 1000 * HNBAP_MAX_BACKOFF))
		return fail(failure, "the back-off is a time of up to 1h, such as 5m, not '%.40s'",
			    time);
	if (!parse_identity(words[0], &identity, failure))
		return false;

	struct identity_text text = hnb_identity_text(hnb_identity_bytes(&identity));
	if (!gateway_drop_hnb(reply->gateway, hnb_identity_bytes(&identity),
			      time ? &backoff : NULL))
		return not_found(reply) ||
		       fail(failure, "no HNB '%.300s' is registered", text.chars);
	return reply_message(reply, "De-registered %s.", text.chars);
}

bool command_drop_ue(struct reply *reply, const char *const *words, size_t count,
		     struct failure *failure)
{
	const char *word = words[0];
	imsi_t imsi = imsi_parse(word);

	if (!imsi)
		return fail(failure, "'%.40s' is not an IMSI", word);
	if (!gateway_drop_ue(reply->gateway, imsi))
		return not_found(reply) || fail(failure, "no UE has the IMSI %s", word);
	return reply_message(reply, "De-registered %s.", word);
}

static bool on_node(struct reply *reply, const char *name, enum node_action action,
		    struct failure *failure)
{
	static const char *const outcomes[] = {"gets no new subscribers", "gets new subscribers",
					       "is being reset"};

	if (!gateway_act_on_node(reply->gateway, name, action, failure))
		return not_found(reply);
	LOG(INFO, "by command, %s %s", name, outcomes[action]);
	return reply_message(reply, "%s %s.", name, outcomes[action]);
}

bool command_drain_node(struct reply *reply, const char *const *words, size_t count,
			struct failure *failure)
{
	return on_node(reply, words[0], NODE_DRAIN, failure);
}

bool command_undrain_node(struct reply *reply, const char *const *words, size_t count,
			  struct failure *failure)
{
	return on_node(reply, words[0], NODE_UNDRAIN, failure);
}

bool command_reset_node(struct reply *reply, const char *const *words, size_t count,
			struct failure *failure)
{
	return on_node(reply, words[0], NODE_RESET, failure);
}

static bool on_link(struct reply *reply, const char *name, bool draining, struct failure *failure)
{
	const char *outcome =
		draining ? "hands its traffic to the other links" : "may carry traffic";
	enum link_drain_result result = gateway_drain_link(reply->gateway, name, draining, failure);

	if (result != LINK_DRAIN_DONE) {
		reply->fault = result == LINK_DRAIN_UNKNOWN ? FAULT_NOT_FOUND : FAULT_CONFLICT;
		return false;
	}
	LOG(INFO, "by command, link %s %s", name, outcome);
	return reply_message(reply, "Link %s %s.", name, outcome);
}

bool command_drain_link(struct reply *reply, const char *const *words, size_t count,
			struct failure *failure)
{
	return on_link(reply, words[0], true, failure);
}

bool command_undrain_link(struct reply *reply, const char *const *words, size_t count,
			  struct failure *failure)
{
	return on_link(reply, words[0], false, failure);
}

static bool set_draining(struct reply *reply, bool draining)
{
	const char *outcome =
		draining ? "takes no new HNBs, and de-registers those without a connection"
			 : "takes new HNBs";

	gateway_set_draining(reply->gateway, draining);
	LOG(INFO, "by command, the gateway %s", outcome);
	return reply_message(reply, "The gateway %s.", outcome);
}

bool command_drain_gateway(struct reply *reply, const char *const *words, size_t count,
			   struct failure *failure)
{
	return set_draining(reply, true);
}

bool command_undrain_gateway(struct reply *reply, const char *const *words, size_t count,
			     struct failure *failure)
{
	return set_draining(reply, false);
}

bool command_log(struct reply *reply, const char *const *words, size_t count,
		 struct failure *failure)
{
	uint32_t level;

	if (!parse_word_or_synonym(log_level_names, words[0], &level))
		return fail(failure, "log takes one of error, warning, info and debug");
	log_set_level(level);
	return reply_message(reply, "The log level is %s, until the next reload.",
			     log_level_names[level]);
}

/* `former` is the subject of the same kind that was debugged until now, or "". */
static bool reply_debugging(struct reply *reply, const char *name, const char *former)
{
	if (!*former || !strcmp(former, name))
		return reply_message(
			reply, "The log has each change of state of %s, until 'debug off'.", name);
	return reply_message(
		reply, "The log has each change of state of %s in place of %s, until 'debug off'.",
		name, former);
}

bool command_debug_hnb(struct reply *reply, const char *const *words, size_t count,
		       struct failure *failure)
{
	struct debug_subject subject = {0};

	if (!parse_identity(words[0], &subject.hnb, failure))
		return false;

	struct hnb_identity former = gateway_debug(reply->gateway, subject).hnb;
	return reply_debugging(reply, hnb_identity_text(hnb_identity_bytes(&subject.hnb)).chars,
			       former.len ? hnb_identity_text(hnb_identity_bytes(&former)).chars
					  : "");
}

bool command_debug_imsi(struct reply *reply, const char *const *words, size_t count,
			struct failure *failure)
{
	struct debug_subject subject = {.imsi = imsi_parse(words[0])};

	if (!subject.imsi)
		return fail(failure, "'%.40s' is not an IMSI", words[0]);

	imsi_t former = gateway_debug(reply->gateway, subject).imsi;
	return reply_debugging(reply, words[0], former ? imsi_text(former).chars : "");
}

bool command_debug_off(struct reply *reply, const char *const *words, size_t count,
		       struct failure *failure)
{
	gateway_debug(reply->gateway, (struct debug_subject){0});
	return reply_message(reply, "No HNB or UE is being debugged.");
}
