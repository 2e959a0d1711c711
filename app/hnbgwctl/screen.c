#include "screen.h"

#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

static struct termios usual_mode;
static volatile sig_atomic_t takes_keys, is_resized;

static void take_keys(void)
{
	struct termios mode = usual_mode;

	mode.c_lflag &= ~(ICANON | ECHO);
	mode.c_cc[VMIN] = 1;
	if (takes_keys)
		tcsetattr(STDIN_FILENO, TCSANOW, &mode);
}

void screen_close(void)
{
	if (takes_keys)
		tcsetattr(STDIN_FILENO, TCSANOW, &usual_mode);
}

static void end_by_signal(int number)
{
	screen_close();
	raise(number);
}

/* While the program was stopped, the shell has reset the terminal and written on it. */
static void note_change(int number)
{
	if (number == SIGCONT)
		take_keys();
	is_resized = true;
}

void screen_open(void)
{
	const struct sigaction ending = {.sa_handler = end_by_signal, .sa_flags = SA_RESETHAND};
	const struct sigaction changing = {.sa_handler = note_change, .sa_flags = SA_RESTART};

	if (!isatty(STDOUT_FILENO))
		return;
	takes_keys =
		tcgetpgrp(STDIN_FILENO) == getpgrp() && tcgetattr(STDIN_FILENO, &usual_mode) == 0;
	sigaction(SIGINT, &ending, NULL);
	sigaction(SIGTERM, &ending, NULL);
	sigaction(SIGQUIT, &ending, NULL);
	sigaction(SIGWINCH, &changing, NULL);
	sigaction(SIGCONT, &changing, NULL);
	take_keys();
}

static struct winsize measure(void)
{
	struct winsize size;

	if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || !size.ws_col || !size.ws_row)
		return (struct winsize){USHRT_MAX, SCREEN_USUAL_COLUMNS};
	return size;
}

int screen_columns(void)
{
	return measure().ws_col;
}

/* Returns the next line. A colour's sequence takes no room, nor do a character's later octets. */
static const char *draw_line(const char *text, int room)
{
	for (size_t len; *text && *text != '\n'; text += len) {
		bool is_colour = *text == '\033';

		len = is_colour ? strcspn(text, "m") + 1 : 1;
		room -= !is_colour && (*text & 0xc0) != 0x80;
		if (is_colour || room >= 0)
			fwrite(text, 1, len, stdout);
	}
	putchar('\n');
	return text + !!*text;
}

/* The last row is left for the cursor, so that the picture does not scroll. */
void screen_draw(const char *text)
{
	struct winsize size = measure();

	if (isatty(STDOUT_FILENO))
		fputs("\033[H\033[J", stdout);
	for (int row = 1; *text && row < size.ws_row; row++)
		text = draw_line(text, size.ws_col);
	fflush(stdout);
}

millis_t screen_now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000ULL + time.tv_nsec / 1000000;
}

enum screen_event screen_wait(millis_t until)
{
	struct pollfd keyboard = {takes_keys ? STDIN_FILENO : -1, POLLIN};
	char key;

	for (millis_t now; !is_resized && (now = screen_now()) < until;)
		if (poll(&keyboard, 1, (int)MIN(until - now, INT_MAX)) > 0 &&
		    (read(STDIN_FILENO, &key, 1) != 1 || key == 'q' || key == 'Q'))
			return SCREEN_QUIT;
	if (!is_resized)
		return SCREEN_TIME_IS_UP;
	is_resized = false;
	return SCREEN_RESIZED;
}
