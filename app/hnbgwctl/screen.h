/*
 * The terminal of a live view. If standard output is no terminal, the screen is 80 columns wide and
 * of any height, and each picture follows the last.
 */
#pragma once

#include "base/util.h"

enum {
	SCREEN_USUAL_COLUMNS = 80
};

/* Takes keys as they are pressed, until screen_close() or a signal that ends the program. */
void screen_open(void);
void screen_close(void);

int screen_columns(void);

/* Draws lines of text, which may have colours. What does not fit the terminal is left out. */
void screen_draw(const char *text);

enum screen_event {
	SCREEN_TIME_IS_UP,
	SCREEN_RESIZED,
	SCREEN_QUIT, /* the user has pressed q */
};

millis_t screen_now(void);
enum screen_event screen_wait(millis_t until);
