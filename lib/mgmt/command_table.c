/* Everything that an operator can ask for, through hnbgwctl or the HTTP API. */
#include "mgmt/commands.h"

#include "mgmt/listing.h"

/* clang-format off */
const struct listing *const listing_table[] = {
	&alarm_listing,
	&hnb_listing,
	&kpi_listing,
	&refusal_listing,
	&ue_listing,
	&bearer_listing,
	&tunnel_listing,
	&core_listing,
	&queue_listing,
	&link_listing,
	&node_listing,
	&port_listing,
	&counter_listing,
	&access_listing,
	NULL,
};

const struct command command_table[] = {
	{"show status", COMMAND_QUERY, command_show_status,
	 "Says whether the gateway is well, and how much it serves."},
	{"show hnb IDENTITY", COMMAND_QUERY, command_show_hnb,
	 "Describes one HNB in detail.", "/v1/hnbs/{identity}",
	 "'show hnb' takes an identity; did you mean 'show hnbs'?"},
	{"show ue UE", COMMAND_QUERY, command_show_ue,
	 "Describes the UE with this IMSI or Context-ID in detail.", "/v1/ues/{ue}",
	 "'show ue' takes an IMSI or a Context-ID; did you mean 'show ues'?"},
	{"show config", COMMAND_QUERY, command_show_config,
	 "Returns the settings in force."},

	{"trace OCTETS MILLISECONDS SCOPE [SUBJECT]", COMMAND_STREAM, command_trace,
	 "Sends signalling as pcapng."},
	{"watch ue IMSI", COMMAND_STREAM, command_watch_ue,
	 "Describes the messages of one subscriber while they pass."},
	{"watch hnb IDENTITY", COMMAND_STREAM, command_watch_hnb,
	 "Describes the messages of one HNB and its UEs while they pass."},

	{"reload [--force] [--dry-run]", COMMAND_ACTION, command_reload,
	 "Applies the configuration file and the access lists, all or nothing. A dry run only says what would change."},

	{"drop hnb IDENTITY [BACKOFF]", COMMAND_ACTION, command_drop_hnb,
	 "De-registers an HNB. With a back-off, such as 5m, it must stay away so long."},
	{"drop ue IMSI", COMMAND_ACTION, command_drop_ue,
	 "De-registers a UE and releases its connections."},

	{"drain node NAME", COMMAND_ACTION, command_drain_node,
	 "Gives an MSC or SGSN no new subscribers."},
	{"undrain node NAME", COMMAND_ACTION, command_undrain_node,
	 "Gives an MSC or SGSN new subscribers again."},
	{"reset node NAME", COMMAND_ACTION, command_reset_node,
	 "Clears the connections of an MSC or SGSN, and sends it a RESET."},
	{"drain link NAME", COMMAND_ACTION, command_drain_link,
	 "Moves the traffic of an M3UA link to the other links."},
	{"undrain link NAME", COMMAND_ACTION, command_undrain_link,
	 "Lets an M3UA link carry traffic again."},
	{"drain gateway", COMMAND_ACTION, command_drain_gateway,
	 "Refuses new HNBs, and sends the idle ones away gradually."},
	{"undrain gateway", COMMAND_ACTION, command_undrain_gateway,
	 "Takes new HNBs again."},

	{"log LEVEL", COMMAND_ACTION, command_log,
	 "Sets the log level to error, warning, info or debug, until the next reload."},
	{"debug hnb IDENTITY", COMMAND_ACTION, command_debug_hnb,
	 "Logs each change of state of one HNB."},
	{"debug imsi IMSI", COMMAND_ACTION, command_debug_imsi,
	 "Logs each change of state of one UE."},
	{"debug off", COMMAND_ACTION, command_debug_off,
	 "Stops logging the changes of state of the HNB and the UE."},

	{"access show IDENTITY", COMMAND_QUERY, command_access_show,
	 "Returns an HNB's entry in the access lists.", "/v1/access/{identity}"},
	{"access allow IDENTITY", COMMAND_ACTION, command_access_allow,
	 "Lets an HNB register."},
	{"access block IDENTITY", COMMAND_ACTION, command_access_block,
	 "Refuses an HNB, and de-registers it."},
	{"access forget IDENTITY", COMMAND_ACTION, command_access_forget,
	 "Takes an HNB's entry out of the access lists."},
	{"access add IDENTITY IMSI", COMMAND_ACTION, command_access_add,
	 "Makes a subscriber a member of an HNB."},
	{"access remove IDENTITY IMSI", COMMAND_ACTION, command_access_remove,
	 "Ends a subscriber's membership of an HNB."},
	{"access revert IDENTITY", COMMAND_ACTION, command_access_revert,
	 "Discards the saved changes to an HNB's entry, so that the lists hold again."},
	{0},
};
/* clang-format on */
