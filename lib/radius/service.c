#include "radius/service.h"

#include "base/counters.h"
#include "config/secret.h"
#include "radius/aaa_records.h"

enum {
	REMEMBERED_CHANGES = 1 << 18
};

bool radius_secrets_read(const struct config *config, struct radius_secrets *secrets,
			 struct failure *failure)
{
	return (!config_has_security_gateway(config) ||
		secret_read("security_gateway.secret_file", config->security_gateway.secret_file,
			    secrets->security_gateway.chars, sizeof(secrets->security_gateway),
			    failure)) &&
	       (!config_has_aaa(config) ||
		secret_read("aaa.secret_file", config->aaa.secret_file, secrets->aaa.chars,
			    sizeof(secrets->aaa), failure));
}

static bool open_accounting(struct radius_service *service, struct failure *failure)
{
	const struct security_gateway_config *config = &service->host.config->security_gateway;
	struct listener_setup setup = {
		.key = "security_gateway.accounting",
		.address = config->accounting,
		.secret = &service->secrets.security_gateway,
		.peer_count = config->peers_count,
		.codes = {RADIUS_ACCOUNTING_REQUEST, RADIUS_ACCOUNTING_REQUEST},
		.least_authenticity = RADIUS_UNSIGNED,
		.remembered = config->max_tunnels + 1024};

	memcpy(setup.peers, config->peers, sizeof(config->peers));
	tunnels_init(&service->tunnels, &service->host);
	accounting_init(&service->accounting, &service->tunnels);
	if (!listener_open(&service->accounting_listener, &setup, failure))
		return false;
	service->polled[POLLED_ACCOUNTING].fd = service->accounting_listener.socket;
	service->tunnel_file = tunnel_records_open_file(&service->tunnels, failure);
	return service->tunnel_file;
}

static bool open_dynamic_authorization(struct radius_service *service, struct failure *failure)
{
	const struct aaa_config *config = &service->host.config->aaa;
	struct dynamic_authorization *server = &service->dynamic_authorization;
	struct listener_setup setup = {.key = "aaa.listen",
				       .address = config->listen,
				       .secret = &service->secrets.aaa,
				       .peer_count = config->peers_count,
				       .codes = {RADIUS_COA_REQUEST, RADIUS_DISCONNECT_REQUEST},
				       .least_authenticity = RADIUS_SIGNED,
				       .remembered = REMEMBERED_CHANGES};

	memcpy(setup.peers, config->peers, sizeof(config->peers));
	for (unsigned i = 0; i < config->servers_count; i++) {
		struct ip_address address = config->servers[i].address;

		setup.peers[setup.peer_count++] =
			(struct ip_prefix){address, 8 * ip_size(address.family)};
	}
	server->entries = &service->entries;

	bool is_open = listener_open(&server->listener, &setup, failure);
	service->polled[POLLED_DYNAMIC_AUTHORIZATION].fd = server->listener.socket;
	return is_open;
}

static struct pollfd *polled_of_server(struct radius_service *service, unsigned server,
				       unsigned socket)
{
	return &service->polled[POLLED_FIRST_SERVER + server * AAA_SOCKETS_PER_SERVER + socket];
}

static bool open_aaa(struct radius_service *service, struct failure *failure)
{
	aaa_entries_init(&service->entries, &service->host);
	service->entry_file = aaa_records_open_file(&service->entries, failure);
	if (!service->entry_file ||
	    !aaa_client_open(&service->client, &service->entries, &service->secrets.aaa, failure))
		return false;
	for (unsigned i = 0; i < service->client.server_count; i++)
		for (unsigned j = 0; j < AAA_SOCKETS_PER_SERVER; j++)
			polled_of_server(service, i, j)->fd = service->client.servers[i].sockets[j];
	return !service->host.config->aaa.listen.port ||
	       open_dynamic_authorization(service, failure);
}

bool radius_service_open(struct radius_service *service, struct failure *failure)
{
	const struct config *config = service->host.config;

	for (unsigned i = 0; i < RADIUS_MAX_POLLED; i++)
		service->polled[i] = (struct pollfd){-1, POLLIN};
	return radius_secrets_read(config, &service->secrets, failure) &&
	       (!config_has_security_gateway(config) || open_accounting(service, failure)) &&
	       (!config_has_aaa(config) || open_aaa(service, failure));
}

void radius_service_close(struct radius_service *service)
{
	if (service->tunnels.host) {
		saved_table_close(service->tunnel_file);
		listener_close(&service->accounting_listener);
		accounting_destroy(&service->accounting);
		tunnels_destroy(&service->tunnels);
		fifo_clear(&service->tunnel_queries.waiting);
	}
	if (service->dynamic_authorization.entries)
		listener_close(&service->dynamic_authorization.listener);
	if (service->entries.host) {
		aaa_client_close(&service->client);
		aaa_entries_destroy(&service->entries);
		saved_table_close(service->entry_file);
	}
	for (unsigned i = 0; i < MAX_WORKERS; i++)
		fifo_clear(&service->host.to_workers[i]);
}

static void pass_change_on(void *context, const struct tunnel_facts *facts, bool has_ended)
{
	struct radius_service *service = context;

	tunnel_record_give(facts, has_ended, saved_table_put, service->tunnel_file);
	if (service->tunnel_watcher && !service->tunnels.is_following)
		tunnel_record_give(facts, has_ended, service->tunnel_watcher,
				   service->watcher_argument);
}

static void save_entry(void *context, const struct aaa_entry *entry)
{
	struct radius_service *service = context;

	aaa_record_give(&service->entries, entry, saved_table_put, service->entry_file);
}

void radius_service_load(struct radius_service *service)
{
	if (service->tunnel_file) {
		saved_table_load(service->tunnel_file);
		service->tunnels.observer = pass_change_on;
		service->tunnels.context = service;
	}
	if (service->entry_file) {
		saved_table_load(service->entry_file);
		service->entries.observer = save_entry;
		service->entries.context = service;
	}
}

void radius_service_handle_message(struct radius_service *service, unsigned worker,
				   const struct message *message)
{
	switch (MESSAGE_TYPE(message, to_radius)) {
	case TO_RADIUS_tunnel_query:
		tunnel_queries_add(&service->tunnel_queries, &service->tunnels, worker,
				   MESSAGE_BODY(message, tunnel_query));
		break;
	case TO_RADIUS_entry_query:
		aaa_entry_hold(&service->entries, message->payload,
			       (struct aaa_holder){MESSAGE_BODY(message, entry_query)->hnb, worker},
			       aaa_client_has_only_silent_servers(&service->client));
		break;
	case TO_RADIUS_entry_released:
		aaa_entry_release(
			&service->entries, message->payload,
			(struct aaa_holder){MESSAGE_BODY(message, entry_released)->hnb, worker});
		break;
	}
}

/* Even a record that is of no use is answered, as strongSwan deletes a tunnel whose Start is not.
 */
static void take_accounting_request(void *context, const struct radius_request *request)
{
	struct radius_service *service = context;

	if (request->has_come_before)
		COUNT(radius_replays);
	else
		accounting_take(&service->accounting, &request->packet,
				request->ends.remote.address);
	listener_answer(&service->accounting_listener, request, RADIUS_ACCOUNTING_RESPONSE,
			RADIUS_NO_ERROR);
}

static void run_aaa(struct radius_service *service)
{
	for (unsigned i = 0; i < service->client.server_count; i++)
		for (unsigned j = 0; j < AAA_SOCKETS_PER_SERVER; j++)
			if (polled_of_server(service, i, j)->revents)
				aaa_client_receive(&service->client, i, j);
	if (service->polled[POLLED_DYNAMIC_AUTHORIZATION].revents)
		dynamic_authorization_receive(&service->dynamic_authorization);
	aaa_entries_run(&service->entries);
	aaa_client_run(&service->client);
}

void radius_service_run(struct radius_service *service)
{
	if (service->polled[POLLED_ACCOUNTING].revents)
		listener_receive(&service->accounting_listener, take_accounting_request, service);
	if (config_has_security_gateway(service->host.config)) {
		tunnels_expire(&service->tunnels);
		tunnel_queries_run(&service->tunnel_queries, &service->tunnels);
	}
	if (config_has_aaa(service->host.config))
		run_aaa(service);
}

void radius_service_answer(struct radius_service *service)
{
	if (service->tunnel_file)
		saved_table_commit(service->tunnel_file, service->host.now,
				   service->tunnels.pool.in_use);
	if (service->entry_file)
		saved_table_commit(service->entry_file, service->host.now, service->entries.count);
	listener_flush(&service->accounting_listener);
	listener_flush(&service->dynamic_authorization.listener);
}
