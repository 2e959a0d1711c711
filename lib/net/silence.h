/* Ports that are open but silent, as those of a standby are, whose addresses another machine uses.
 */
#pragma once

#include "net/net.h"

/*
 * Takes the place of net_receive() and net_flush() in a round. It discards what arrives, so that
 * nothing old waits in a queue, and sends only LACP, so that a bond stays ready.
 */
unsigned net_stay_silent(struct net_lcore *lcore, millis_t now);

/* Has the addresses announced as soon as the lcores call net_receive() again, and once more later.
 */
void net_end_silence(struct net *net);
