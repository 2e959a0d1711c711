/*
 * The control socket. A client sends one line, {"words": ["show", "hnbs"]}, and gets lines of JSON:
 *
 *   {"columns": [...]}    the fields that a table should show, and then
 *   {"row": {...}}        for each item
 *   {"detail": {...}}     one object
 *   {"message": "..."}    what was done
 *   {"warning": "..."}    something doubtful, which did not stop the command
 *   {"step": {...}}       a message that `watch` has seen
 *   {"octets": N}         N octets of a file follow this line
 *
 * and last {"done": true} or {"error": "..."}. Each command has a thread, so a slow one holds up
 * nothing, and a client that has not finished its request has none.
 */
#pragma once

#include "runtime/gateway.h"

struct control;

/* Listens on the path, and replaces a socket that a gateway which no longer runs has left there. */
struct control *control_open(const char *path, struct failure *failure);

/* Starts to answer clients. This and control_close() do nothing for NULL. */
void control_serve(struct control *control, struct gateway *gateway);

/* Disconnects all clients and removes the socket. Call it before the gateway's lcores stop. */
void control_close(struct control *control);
