#include "mgmt/api/server.h"

#include "base/log.h"
#include "base/socket_address.h"
#include "mgmt/access.h"
#include "mgmt/api/credentials.h"
#include "mgmt/api/request.h"
#include "mgmt/api/routes.h"
#include "mgmt/api/row_stream.h"
#include "mgmt/http_server.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

enum {
	MAX_BATCH_OCTETS = 64 << 20,
	BATCHES_AT_ONCE = 2, /* further ones wait, so that their memory is bounded */
	STATUS_TOO_LARGE = 413,
	STREAM_BLOCK = 32768,
	SECONDS_BETWEEN_COMPLAINTS = 10,
};

struct api {
	struct http_server *server;
	struct gateway *gateway;
	struct tls_credentials tls;
	sem_t batches;

	pthread_mutex_t lock;		/* guards the rest */
	double allowance, allowance_at; /* how many requests may come now, and when that was */
	double quiet_until;		/* no refused token is logged before then */
};

/* One request, from its headers to its answer. */
struct exchange {
	struct text address;
	char *body;
	size_t len, room, limit; /* `len` also counts what a refused request has sent */
	bool is_batch;
	struct api_answer refusal; /* its status is 0 unless the request is refused */
	hand_over_t *hand_over;
};

static double seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* The allowance grows at the rate, up to one second's requests. */
static bool is_within_rate(struct api *api, uint32_t rate)
{
	pthread_mutex_lock(&api->lock);
	double now = seconds_now();
	api->allowance = MIN(rate, api->allowance + (now - api->allowance_at) * rate);
	api->allowance_at = now;

	bool is_allowed = api->allowance >= 1;
	api->allowance -= is_allowed;
	pthread_mutex_unlock(&api->lock);
	return is_allowed;
}

static void complain(struct api *api, const struct exchange *exchange, const struct failure *why)
{
	pthread_mutex_lock(&api->lock);
	if (seconds_now() >= api->quiet_until) {
		api->quiet_until = seconds_now() + SECONDS_BETWEEN_COMPLAINTS;
		LOG(WARNING, "the API has refused a request from %s: %s", exchange->address.chars,
		    why->message);
	}
	pthread_mutex_unlock(&api->lock);
}

static const char *header(struct MHD_Connection *connection, const char *name)
{
	return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static struct text address_of(struct MHD_Connection *connection)
{
	const union MHD_ConnectionInfo *info =
		MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS);

	return ip_text(socket_address_endpoint((const void *)info->client_addr).address);
}

static void check_size(struct exchange *exchange, unsigned long long size)
{
	if (size > exchange->limit && !exchange->refusal.status)
		exchange->refusal =
			api_error(STATUS_TOO_LARGE,
				  text_printf("this request's body may have at most %zu MiB",
					      exchange->limit >> 20)
					  .chars);
}

/* A request without the token uses up neither the rate nor a place for a connection. */
static void admit(struct api *api, struct exchange *exchange, struct MHD_Connection *connection,
		  const struct api_route *route)
{
	const struct config *config = gateway_config(api->gateway);
	struct failure why;

	if (!api_credentials_match(config, header(connection, MHD_HTTP_HEADER_AUTHORIZATION),
				   &why)) {
		complain(api, exchange, &why);
		exchange->refusal = api_error(MHD_HTTP_UNAUTHORIZED,
					      "the token is missing or wrong; send the header "
					      "'Authorization: Bearer TOKEN'");
		return;
	}
	http_server_hold(api->server, connection);
	if (!is_within_rate(api, config->management.api_rate))
		exchange->refusal = api_error(MHD_HTTP_TOO_MANY_REQUESTS,
					      "more requests come than management.api_rate allows");
	else if (route && route->kind == ROUTE_PUT_ENTRIES)
		exchange->is_batch = TEMP_FAILURE_RETRY(sem_wait(&api->batches)) == 0;
	exchange->limit = exchange->is_batch ? MAX_BATCH_OCTETS : MAX_ENTRY_OCTETS;
}

static void take_body(struct exchange *exchange, const char *octets, size_t len)
{
	check_size(exchange, exchange->len + len);
	if (!exchange->refusal.status) {
		if (exchange->len + len > exchange->room) {
			exchange->room = MIN(2 * (exchange->len + len), exchange->limit);
			exchange->body = must_realloc(exchange->body, exchange->room);
		}
		memcpy(exchange->body + exchange->len, octets, len);
	}
	exchange->len += len;
}

static ssize_t read_rows(void *rows, uint64_t position, char *buffer, size_t size)
{
	ssize_t len = row_stream_read(rows, buffer, size);

	return len > 0 ? len : MHD_CONTENT_READER_END_OF_STREAM;
}

static void close_rows(void *rows)
{
	row_stream_close(rows);
}

static struct MHD_Response *response_for(const struct api_answer *answer)
{
	if (answer->rows)
		return MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK, read_rows,
							 answer->rows, close_rows);

	char *text = json_dumps(answer->body, JSON_REAL_PRECISION(9));
	if (!text)
		return NULL;

	size_t len = strlen(text);
	text[len] = '\n';
	return MHD_create_response_from_buffer(len + 1, text, MHD_RESPMEM_MUST_FREE);
}

static enum MHD_Result send_answer(struct MHD_Connection *connection,
				   const struct api_answer *answer)
{
	struct MHD_Response *response = response_for(answer);

	if (!response) {
		if (answer->rows)
			row_stream_close(answer->rows);
		return MHD_NO;
	}
	MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, "application/json");
	MHD_add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
	if (answer->status == MHD_HTTP_UNAUTHORIZED)
		MHD_add_response_header(response, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer");
	if (answer->status == MHD_HTTP_TOO_MANY_REQUESTS)
		MHD_add_response_header(response, MHD_HTTP_HEADER_RETRY_AFTER, "1");
	if (answer->allow.chars[0])
		MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, answer->allow.chars);

	enum MHD_Result result = MHD_queue_response(connection, answer->status, response);
	MHD_destroy_response(response);
	return result;
}

static enum MHD_Result add_parameter(void *context, enum MHD_ValueKind kind, const char *name,
				     const char *value)
{
	struct api_request *request = context;

	if (!*name && !value)
		return MHD_YES;
	if (request->query_count < MAX_QUERY_PARAMETERS) {
		request->query[request->query_count].name = name;
		request->query[request->query_count].value = value;
	}
	request->query_count++;
	return MHD_YES;
}

static enum MHD_Result conclude(struct api *api, struct exchange *exchange,
				struct MHD_Connection *connection, struct api_request *request)
{
	MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, add_parameter, request);

	struct api_answer answer = api_answer(api->gateway, request);
	enum MHD_Result result = send_answer(connection, &answer);
	exchange->hand_over = answer.hand_over;
	json_decref(answer.body);
	return result;
}

/*
 * Many clients read no answer until they have sent their body. So that of a refused request is read
 * and discarded, unless it is larger than any that is allowed, or the client waits to be told.
 */
static enum MHD_Result begin(struct api *api, struct exchange *exchange,
			     struct MHD_Connection *connection, const struct api_route *route)
{
	const char *length = header(connection, MHD_HTTP_HEADER_CONTENT_LENGTH);
	unsigned long long size = length ? strtoull(length, NULL, 10) : 0;

	exchange->address = address_of(connection);
	admit(api, exchange, connection, route);
	check_size(exchange, size);
	if (exchange->refusal.status &&
	    (size > MAX_BATCH_OCTETS || header(connection, MHD_HTTP_HEADER_EXPECT)))
		return send_answer(connection, &exchange->refusal);
	return MHD_YES;
}

/* The library calls this for the headers, for each part of the body, and once more at its end. */
static enum MHD_Result serve(void *api, struct MHD_Connection *connection, const char *path,
			     const char *method, const char *version, const char *upload,
			     size_t *upload_size, void **state)
{
	struct exchange *exchange = *state;

	if (!exchange) {
		*state = exchange = must_calloc(1, sizeof(*exchange));
		return begin(api, exchange, connection, api_route_find(method, path));
	}
	if (*upload_size) {
		take_body(exchange, upload, *upload_size);
		*upload_size = 0;
		return exchange->len > 2 * (size_t)MAX_BATCH_OCTETS ? MHD_NO : MHD_YES;
	}
	if (exchange->refusal.status)
		return send_answer(connection, &exchange->refusal);
	return conclude(api, exchange, connection,
			&(struct api_request){method, path,
					      .body = {(uint8_t *)exchange->body, exchange->len},
					      .address = exchange->address.chars});
}

static void complete(void *context, struct MHD_Connection *connection, void **state,
		     enum MHD_RequestTerminationCode reason)
{
	struct exchange *exchange = *state;
	struct api *api = context;

	if (!exchange)
		return;
	if (exchange->hand_over)
		exchange->hand_over(-1);
	if (exchange->is_batch)
		sem_post(&api->batches);
	json_decref(exchange->refusal.body);
	free(exchange->body);
	free(exchange);
	*state = NULL;
}

bool api_check(const struct config *config, struct failure *failure)
{
	struct tls_credentials *tls = must_calloc(1, sizeof(*tls));
	bool good = api_credentials_load(config, tls, failure);

	free(tls);
	return good;
}

struct api *api_open(const struct config *config, struct failure *failure)
{
	struct api *api = must_calloc(1, sizeof(*api));

	pthread_mutex_init(&api->lock, NULL);
	sem_init(&api->batches, 0, BATCHES_AT_ONCE);
	if (api_credentials_load(config, &api->tls, failure))
		api->server = http_server_open("management.api", &config->management.api, failure);
	if (api->server)
		return api;
	free(api);
	return NULL;
}

void api_serve(struct api *api, struct gateway *gateway)
{
	if (!api)
		return;
	api->gateway = gateway;
	http_server_start(
		api->server,
		&(struct http_service){serve, complete, api,
				       api->tls.certificate[0] ? api->tls.certificate : NULL,
				       api->tls.private_key});
}

void api_close(struct api *api)
{
	if (!api)
		return;
	http_server_close(api->server);
	free(api);
}
