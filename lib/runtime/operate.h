/*
 * What an operator can do to a running gateway. Any management thread may call these functions, and
 * several may do so at once. Each waits until the lcores have taken the change, which they do
 * between two rounds of their loops. The arguments are parsed already, so that every management
 * interface can share these operations.
 */
#pragma once

#include "access/edits.h"
#include "access/files.h"
#include "iuh/shard.h"
#include "runtime/gateway.h"

struct reload_report {
	size_t hnbs, members; /* how many the access lists name */
	struct key_list need_restart;
	struct warnings warnings; /* the caller clears these, whatever the outcome */
};

/*
 * Reads the settings and the access lists again, and applies all that needs no restart. If it fails
 * it applies nothing. Unless it is forced, it refuses lists that have lost suspiciously many HNBs.
 */
bool gateway_reload(struct gateway *gateway, bool forced, struct reload_report *report,
		    struct failure *failure);

enum {
	MAX_NAMED_REFUSALS = 1000
};

struct reload_preview {
	struct reload_report report;
	const struct config *running;
	struct config *config; /* the settings that would be in force; the caller frees them */
	struct entry_counts entries;
	size_t refused_count, refused_ues; /* the registered HNBs and UEs that would be refused */
	struct refused_hnb {
		struct hnb_identity identity;
		const char *reason;
	} refused[MAX_NAMED_REFUSALS];
};

/* Fills in a zeroed preview with what gateway_reload() would do, and fails if that would. */
bool gateway_preview_reload(struct gateway *gateway, bool forced, struct reload_preview *preview,
			    struct failure *failure);

/*
 * Saves edits to the access lists on disk, all or none, and then applies them to the HNBs and their
 * UEs. Afterwards each edit has its HNB's new record, which the caller releases.
 */
bool gateway_edit_lists(struct gateway *gateway, struct access_edit *edits, size_t count,
			struct failure *failure);

/*
 * De-registers an HNB, and returns false if none of that identity is registered. The cause is O&M
 * intervention if `backoff_ms` is NULL. Otherwise it is overload, since HNBAP has a Backoff Timer
 * only with that cause.
 */
bool gateway_drop_hnb(struct gateway *gateway, struct bytes identity, const uint32_t *backoff_ms);

/* De-registers every UE context with this IMSI, and returns false if there is none. */
bool gateway_drop_ue(struct gateway *gateway, imsi_t imsi);

enum node_action {
	NODE_DRAIN, /* give it no new subscribers */
	NODE_UNDRAIN,
	NODE_RESET, /* send it a RANAP RESET */
};

/* Acts on the MSC or SGSN of this name. */
bool gateway_act_on_node(struct gateway *gateway, const char *name, enum node_action action,
			 struct failure *failure);

enum link_drain_result {
	LINK_DRAIN_DONE,
	LINK_DRAIN_UNKNOWN,
	LINK_DRAIN_REFUSED, /* a node would be left without a link */
};

/* Moves the traffic off the M3UA link of this name, or lets it carry traffic again. */
enum link_drain_result gateway_drain_link(struct gateway *gateway, const char *name, bool draining,
					  struct failure *failure);

/* A draining gateway takes no new HNBs, and de-registers those that have no connection. */
void gateway_set_draining(struct gateway *gateway, bool draining);

/*
 * Logs each change of state of the subject's HNB or IMSI, at any log level. The gateway follows one
 * HNB and one IMSI at a time, and an empty subject ends both. Returns those that it followed
 * before.
 */
struct debug_subject gateway_debug(struct gateway *gateway, struct debug_subject subject);
