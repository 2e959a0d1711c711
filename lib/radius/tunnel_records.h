/*
 * A tunnel as a key and a value without pointers, for its file and for a standby gateway.
 *
 * The key is the prefix's length in one octet, and its address in 4 or 16. The value has: an octet
 * for the format, which is 1; one that is 1 after a Stop; four big-endian words, for the start in
 * seconds since 1970, the seconds between interim updates, and the two digests of struct nas; and
 * then the security gateway's address, the name and the session, each after an octet with its
 * length. Whatever follows is ignored. An empty value says that the tunnel has ended.
 */
#pragma once

#include "radius/saved_table.h"
#include "radius/tunnels.h"

typedef void tunnel_record_visitor_t(void *argument, struct bytes key, struct bytes value);

/* Gives the record of a tunnel to `visit`. */
void tunnel_record_give(const struct tunnel_facts *facts, bool has_ended,
			tunnel_record_visitor_t *visit, void *argument);

/* Gives the records of all tunnels. */
void tunnel_records_give_all(const struct tunnels *tunnels, tunnel_record_visitor_t *visit,
			     void *argument);

/* Changes the table as a record says. Returns false, and changes nothing, if it is malformed. */
bool tunnel_record_apply(struct tunnels *tunnels, struct bytes key, struct bytes value);

/* Opens security_gateway.file for these tunnels. */
struct saved_table *tunnel_records_open_file(struct tunnels *tunnels, struct failure *failure);

enum {
	/* RFC 2869 5.16 gives the first. The second keeps a tunnel's timer within the wheel's
	 * reach. */
	LEAST_INTERIM_SECONDS = 60,
	MOST_INTERIM_SECONDS = 24 * 3600,
};

/* Whether the name and the prefix are such as a tunnel can have. */
bool tunnel_name_is_usable(struct bytes name);
bool tunnel_prefix_is_usable(const struct ip_prefix *prefix);
