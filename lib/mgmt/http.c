#include "mgmt/http.h"

#include "mgmt/http_server.h"
#include "mgmt/metrics.h"
#include "runtime/inspect.h"
#include "runtime/role.h"

#include <stdlib.h>

#define PLAIN_TEXT "text/plain; charset=utf-8"

struct http {
	struct http_server *server;
	struct gateway *gateway;
};

struct http *http_open(const struct ip_endpoint *endpoint, struct failure *failure)
{
	struct http http = {http_server_open("management.metrics", endpoint, failure)};

	return http.server ? must_copy(&http, sizeof(http)) : NULL;
}

struct outcome {
	unsigned status;
	const char *content_type;
};

static struct outcome write_page(struct gateway *gateway, const char *method, const char *path,
				 FILE *out)
{
	struct failure failure = {"ok"};

	if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0) {
		fputs("only GET and HEAD are served\n", out);
		return (struct outcome){MHD_HTTP_METHOD_NOT_ALLOWED, PLAIN_TEXT};
	}
	if (strcmp(path, "/metrics") == 0) {
		metrics_write(gateway, out);
		return (struct outcome){MHD_HTTP_OK, METRICS_CONTENT_TYPE};
	}
	if (strcmp(path, "/healthz") != 0 && strcmp(path, "/livez") != 0) {
		fputs("there are /metrics, /healthz and /livez\n", out);
		return (struct outcome){MHD_HTTP_NOT_FOUND, PLAIN_TEXT};
	}
	bool well = inspect_all_alive(gateway, &failure);
	if (well && strcmp(path, "/healthz") == 0 && inspect_is_draining(gateway))
		well = fail(&failure, "draining");
	if (well && strcmp(path, "/healthz") == 0 && role_status(gateway).role == GATEWAY_STANDBY)
		well = fail(&failure, "standby");
	fprintf(out, "%s\n", failure.message);
	return (struct outcome){well ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE, PLAIN_TEXT};
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *path,
			      const char *method, const char *version, const char *upload,
			      size_t *upload_size, void **request)
{
	struct http *http = context;
	char *body = NULL;
	size_t len = 0;
	FILE *out = open_memstream(&body, &len);

	if (!out)
		return MHD_NO;
	http_server_hold(http->server, connection);
	struct outcome outcome = write_page(http->gateway, method, path, out);
	fclose(out);

	struct MHD_Response *response =
		MHD_create_response_from_buffer(len, body, MHD_RESPMEM_MUST_COPY);
	free(body);
	if (!response)
		return MHD_NO;
	MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, outcome.content_type);
	MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, "GET, HEAD");
	enum MHD_Result result = MHD_queue_response(connection, outcome.status, response);
	MHD_destroy_response(response);
	return result;
}

/* Each client has a thread, so /healthz is answered even while /metrics waits for an lcore. */
void http_serve(struct http *http, struct gateway *gateway)
{
	if (!http)
		return;
	http->gateway = gateway;
	http_server_start(http->server, &(struct http_service){answer, .context = http});
}

void http_close(struct http *http)
{
	if (!http)
		return;
	http_server_close(http->server);
	free(http);
}
