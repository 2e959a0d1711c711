/* The kernel's TCP, for threads that are no lcores. */
#pragma once

#include "base/address.h"

/* Each returns a socket that does not block, or -1 with errno set. */
int tcp_listen(const struct ip_endpoint *address);
int tcp_accept(int listener, struct ip_endpoint *address);
int tcp_connect(const struct ip_endpoint *address);

/* Sends without delay, and notices a peer that has gone. */
void tcp_tune_for_signalling(int socket);
