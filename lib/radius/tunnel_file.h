/*
 * Keeps the tunnels' records in an SQLite file, as a gateway that starts after the tunnels would
 * otherwise know none of them. What is committed survives the end of the process. A power cut may
 * lose the last seconds, as a commit does not wait for the disk.
 */
#pragma once

#include "radius/tunnel_records.h"

struct tunnel_file;

/* Creates the file if there is none. The path must outlive it. */
struct tunnel_file *tunnel_file_open(const char *path, struct failure *failure);
void tunnel_file_close(struct tunnel_file *file);

void tunnel_file_load(struct tunnel_file *file, struct tunnels *tunnels);

/* Notes a changed record, for the next commit. It has the form of a tunnel_record_visitor_t. */
void tunnel_file_put(void *file, struct bytes key, struct bytes value);

/* If that fails, an alarm is raised, and later calls try now and then to write the whole table. */
void tunnel_file_commit(struct tunnel_file *file, const struct tunnels *tunnels);
