/* Follows the ports' links, their bonds' members and their queues, for a management thread. */
#pragma once

#include "net/net.h"

/*
 * Logs each change, and has ARP announce the addresses of a link that has come up. Only one thread
 * may call this. However often it does, the links are checked ten times a second.
 */
void net_watch_links(struct net *net, millis_t now);

/* Has the addresses of all ports announced, in the next net_receive() of lcore 0. */
void net_announce(struct net *net);
