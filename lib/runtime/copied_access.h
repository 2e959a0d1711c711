/* The saved changes to the access lists, as a part of the standby's copy. Private to lib/runtime.
 */
#pragma once

#include "base/fifo.h"
#include "runtime/gateway.h"
#include "state/copy.h"

struct copied_access {
	struct gateway *gateway;
	struct fifo received; /* a key and its value in turn, until the next commit */
	size_t received_count;
	FILE *displaced; /* open from the first discarded change until the next commit */
};

struct part_owner copied_access_owner(struct copied_access *access, struct gateway *gateway);
