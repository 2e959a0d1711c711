/*
 * A listing as the text of a JSON array, which is made only as fast as it is read. So a listing of
 * a million rows takes no more memory than a short one. Private to lib/mgmt.
 */
#pragma once

#include "runtime/gateway.h"

#include <sys/types.h>

struct row_stream;

/*
 * Takes the words that follow `show`. Returns once there is a first row or the listing has ended,
 * and returns NULL if it has failed by then.
 */
struct row_stream *row_stream_open(struct gateway *gateway, const char *const *words, size_t count,
				   struct failure *failure);

/* Waits for more of the text, and returns 0 at its end. */
ssize_t row_stream_read(struct row_stream *stream, char *buffer, size_t size);

/* Ends the listing, if it is still running. */
void row_stream_close(struct row_stream *stream);
