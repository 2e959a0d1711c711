/* Puts DPDK's messages into the gateway's log, once each. Private to lib/net. */
#pragma once

#include "base/util.h"

/* Call the first before rte_eal_init(), and the second after it. */
void eal_log_begin(void);
void eal_log_started(bool failed);

/* Whether DPDK has logged an error so far. */
bool eal_log_has_errors(void);
