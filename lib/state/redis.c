#include "state/redis.h"

#include "base/alarm.h"
#include "base/socket_address.h"
#include "base/thread.h"
#include "state/record_set.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	TIMEOUT_SECONDS = 2
};

void redis_init(struct redis *redis, const struct copy_settings *settings)
{
	*redis = (struct redis){.settings = settings, .socket = -1};
	pthread_mutex_init(&redis->lock, NULL);
	pthread_cond_init(&redis->interruption, NULL);
}

static void disconnect(struct redis *redis)
{
	pthread_mutex_lock(&redis->lock);
	if (redis->context)
		redisFree(redis->context);
	else if (redis->socket >= 0)
		close(redis->socket);
	redis->context = NULL;
	redis->socket = -1;
	pthread_mutex_unlock(&redis->lock);
}

void redis_destroy(struct redis *redis)
{
	disconnect(redis);
	freeReplyObject(redis->reply);
}

/* Returns false. */
static bool give_up(struct redis *redis, const char *cause)
{
	if (redis_pause(redis, 0))
		alarm_raise(ALARM_redis_unusable, "", "the Redis server at %s: %.200s",
			    ip_endpoint_text(&redis->settings->server).chars, cause);
	disconnect(redis);
	return false;
}

/* The socket is made here, and not by hiredis, so that shutting it down can end a connect(). */
static bool open_socket(struct redis *redis)
{
	const struct timeval timeout = {.tv_sec = TIMEOUT_SECONDS};
	union socket_address address = socket_address_of(&redis->settings->server);

	pthread_mutex_lock(&redis->lock);
	if (!redis->is_interrupted)
		redis->socket = socket(address.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
	pthread_mutex_unlock(&redis->lock);
	if (redis->socket < 0)
		return false;
	setsockopt(redis->socket, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
	setsockopt(redis->socket, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
	setsockopt(redis->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
	if (connect(redis->socket, &address.any, socket_address_size(&address)) == 0)
		redis->context = redisConnectFd(redis->socket);
	return redis->context;
}

static const char *system_error(void)
{
	return errno == EAGAIN || errno == EINPROGRESS ? "it does not answer" : strerror(errno);
}

static bool keep_reply(struct redis *redis, redisReply *reply)
{
	const char *cause = redis->context->err == REDIS_ERR_EOF ? "it has closed the connection"
								 : system_error();

	freeReplyObject(redis->reply);
	redis->reply = reply;
	if (!reply)
		return give_up(redis, cause);
	return reply->type != REDIS_REPLY_ERROR || give_up(redis, reply->str);
}

static bool connect_and_log_in(struct redis *redis)
{
	const struct copy_settings *settings = redis->settings;

	if (!open_socket(redis))
		return give_up(redis, system_error());
	if (!settings->password[0])
		return true;
	return keep_reply(redis, redisCommand(redis->context, "AUTH %s %s",
					      settings->user[0] ? settings->user : "default",
					      settings->password));
}

const redisReply *redis_call(struct redis *redis, int wanted, const char *format, ...)
{
	va_list values;

	redis->asked_at = state_clock();
	va_start(values, format);
	bool has_reply = (redis->context || connect_and_log_in(redis)) &&
			 keep_reply(redis, redisvCommand(redis->context, format, values));
	va_end(values);
	redis->asked_at = 0;
	if (!has_reply)
		return NULL;

	int type = redis->reply->type == REDIS_REPLY_NIL ? REDIS_REPLY_ARRAY : redis->reply->type;
	if (type != wanted) {
		give_up(redis, "its answer makes no sense");
		return NULL;
	}
	alarm_clear(ALARM_redis_unusable, "");
	return redis->reply;
}

bool redis_pause(struct redis *redis, unsigned milliseconds)
{
	const struct timespec until = deadline_after(milliseconds * 1000ULL);

	pthread_mutex_lock(&redis->lock);
	if (milliseconds && !redis->is_interrupted)
		pthread_cond_clockwait(&redis->interruption, &redis->lock, CLOCK_MONOTONIC, &until);
	bool goes_on = !redis->is_interrupted;
	pthread_mutex_unlock(&redis->lock);
	return goes_on;
}

void redis_interrupt(struct redis *redis)
{
	pthread_mutex_lock(&redis->lock);
	redis->is_interrupted = true;
	if (redis->socket >= 0)
		shutdown(redis->socket, SHUT_RDWR);
	pthread_cond_signal(&redis->interruption);
	pthread_mutex_unlock(&redis->lock);
}

void redis_end_interruption(struct redis *redis)
{
	disconnect(redis);
	redis->is_interrupted = false;
}

uint64_t redis_waiting_time(const struct redis *redis)
{
	uint64_t asked_at = redis->asked_at;

	return asked_at ? state_age(asked_at) : 0;
}

const redisReply *reply_item(const redisReply *array, size_t index)
{
	return array && array->type == REDIS_REPLY_ARRAY && index < array->elements
		       ? array->element[index]
		       : NULL;
}

struct bytes reply_bytes(const redisReply *string)
{
	return string && string->type == REDIS_REPLY_STRING
		       ? (struct bytes){(const uint8_t *)string->str, string->len}
		       : NO_BYTES;
}

uint64_t reply_number(const redisReply *string)
{
	return reply_bytes(string).len ? strtoull(string->str, NULL, 10) : 0;
}
