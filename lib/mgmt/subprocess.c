#include "mgmt/subprocess.h"

#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
	POLLS_PER_SECOND = 200
};

static int spawn(char *const *words, int output, pid_t *process)
{
	posix_spawn_file_actions_t files;

	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
	posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);

	int error = posix_spawn(process, words[0], &files, NULL, words, environ);
	posix_spawn_file_actions_destroy(&files);
	return error;
}

/* Returns false if the process had to be killed. */
static bool wait_for(pid_t process, unsigned seconds, int *status)
{
	for (unsigned polls = 0; polls < seconds * POLLS_PER_SECOND; polls++) {
		if (waitpid(process, status, WNOHANG) != 0)
			return true;
		usleep(1000000 / POLLS_PER_SECOND);
	}
	kill(process, SIGKILL);
	waitpid(process, status, 0);
	return false;
}

static void read_tail(int file, struct subprocess_output *output)
{
	const off_t room = sizeof(output->tail) - 1, size = lseek(file, 0, SEEK_END);
	ssize_t got = pread(file, output->tail, room, MAX(size - room, 0));

	output->tail[MAX(got, 0)] = '\0';
}

static const char *last_line(char *text)
{
	for (size_t len = strlen(text); len && text[len - 1] == '\n';)
		text[--len] = '\0';

	const char *line_end = strrchr(text, '\n');
	return line_end ? line_end + 1 : text;
}

bool subprocess_run(char *const *words, unsigned seconds, struct subprocess_output *output,
		    struct failure *failure)
{
	int file = memfd_create("output", MFD_CLOEXEC), status = -1;
	pid_t process;

	if (file < 0)
		return fail(failure, "cannot run %s: %m", words[0]);

	int error = spawn(words, file, &process);
	bool has_ended = !error && wait_for(process, seconds, &status);
	read_tail(file, output);
	close(file);
	if (error)
		return fail(failure, "cannot run %s: %s", words[0], strerror(error));
	if (!has_ended)
		return fail(failure, "%s did not end within %u s", words[0], seconds);
	if (WIFSIGNALED(status))
		return fail(failure, "%s was ended by signal %d", words[0], WTERMSIG(status));
	if (status && *last_line(output->tail))
		return fail(failure, "%s", last_line(output->tail));
	return !status || fail(failure, "%s exited with %d", words[0], WEXITSTATUS(status));
}
