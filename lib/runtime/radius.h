/*
 * The RADIUS thread. It runs the RADIUS service (radius/service.h), and connects it to the workers
 * by their rings. The gateway owns it, and has none without the sections security_gateway and aaa;
 * these functions then do nothing. Private to lib/runtime. Other threads reach it through
 * tunnels.h.
 */
#pragma once

#include "radius/service.h"
#include "runtime/internal.h"

struct radius_thread {
	struct counters counters; /* what has been counted since it was last handed to an lcore */
	struct gateway *gateway;
	pthread_t thread;
	bool is_running, is_loaded;
	atomic_bool closing;
	pthread_mutex_t lock; /* held by whichever thread uses the service or the counters */
	struct counters *holders_counters;
	millis_t tidied_at;
	struct radius_service service;
	struct log_queue log;
};

/* Opens the sockets and files, and gives the workers the table of AAA entries. */
bool radius_thread_create(struct gateway *gateway, struct failure *failure);

/* The thread calls on the lcores, so it runs only while they do. */
void radius_thread_start(struct gateway *gateway);
void radius_thread_stop(struct gateway *gateway);

void radius_thread_destroy(struct gateway *gateway);

/* Between these two, the calling thread has the service to itself. */
struct radius_service *radius_thread_enter(struct radius_thread *radius);
void radius_thread_leave(struct radius_thread *radius);
