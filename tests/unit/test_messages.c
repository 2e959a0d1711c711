/* The two mistakes with messages that compile, and that a debug build therefore asserts against. */
#ifndef HNBGW_ASSERTIONS
#define HNBGW_ASSERTIONS
#endif

#include "unit.h"

#include "messages/to_directory.h"
#include "messages/to_iu.h"

#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static bool read_as_it_was_sent(const struct message *message)
{
	return MESSAGE_TYPE(message, to_iu) == TO_IU_uplink_sccp &&
	       MESSAGE_BODY(message, uplink_sccp)->connection.reference == 7;
}

/* This struct has the same fields as the right one. */
static bool read_as_another_struct(const struct message *message)
{
	return MESSAGE_BODY(message, free_reference)->connection.reference == 7;
}

static bool read_in_another_direction(const struct message *message)
{
	return MESSAGE_TYPE(message, to_directory) != TO_DIRECTORY_release_cell;
}

/* Has a child process read a message, and returns how that has ended. */
static int status_of(bool (*reader)(const struct message *message))
{
	struct fifo queue = {0};
	struct message message = {0};
	int status = -1;

	MESSAGE_SEND(&queue, TO_IU, uplink_sccp, NO_BYTES, .connection.reference = 7);
	assert_true(message_receive(&queue, &message));

	pid_t child = fork();
	if (!child) {
		prctl(PR_SET_DUMPABLE, 0);
		_exit(!reader(&message));
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	fifo_clear(&queue);
	return status;
}

TEST(message_is_read_as_it_was_sent)
{
	assert_int_equal(status_of(read_as_it_was_sent), 0);
}

TEST(wrong_struct_aborts)
{
	assert_int_equal(WTERMSIG(status_of(read_as_another_struct)), SIGABRT);
}

TEST(wrong_queue_aborts)
{
	assert_int_equal(WTERMSIG(status_of(read_in_another_direction)), SIGABRT);
}

RUN_TESTS(T(message_is_read_as_it_was_sent), T(wrong_struct_aborts), T(wrong_queue_aborts))
