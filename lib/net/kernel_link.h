/* The kernel's own view of a link that a port uses through AF_PACKET. Private to lib/net. */
#pragma once

#include "base/util.h"

/* Whether the link has an IFF_ flag. Returns true if the kernel cannot be asked. */
bool kernel_link_has_flag(const char *interface, unsigned flag);

bool kernel_link_has_carrier(const char *interface);

/* Returns 0 if the MTU is unknown. */
unsigned kernel_link_mtu(const char *interface);
void kernel_link_set_mtu(const char *interface, unsigned mtu);

/* Returns a socket, or -1. While it is open, the link receives every multicast frame. */
int kernel_link_admit_multicast(const char *interface);
