/* Follows the ports' links, their bonds' members and their queues, for a management thread. */
#pragma once

#include "net/net.h"

/*
 * Logs each change, and has the addresses on a link that has come up announced again. One thread
 * calls this often, and it looks ten times a second.
 */
void net_watch_links(struct net *net, millis_t now);
