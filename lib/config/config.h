/*
 * The gateway's settings, validated and with every default filled in. The struct holds no pointer,
 * and nothing changes it once it is loaded, so any thread may read it. A field has the name of its
 * YAML key, which schema.c describes. Times are in milliseconds.
 */
#pragma once

#include "base/address.h"
#include "base/identity.h"
#include "config/site.h"

#include <limits.h>
#include <stdio.h>

enum {
	MAX_WORKERS = 31,
	MAX_USER_PLANE_LCORES = 16,
	MAX_LCORES = 1 + MAX_WORKERS + MAX_USER_PLANE_LCORES,
	MAX_PORT_ADDRESSES = 64,
	MAX_BOND_MEMBERS = 8,
	MAX_ROUTES = 16,
	MAX_LINKS = 16,
	MAX_LINK_PATHS = 4,
	MAX_DOMAIN_NODES = 64,
	MAX_NODES = DOMAIN_COUNT * MAX_DOMAIN_NODES,
	MAX_NRI_RANGES = 16,
	MAX_NRI_BITS = 10,
	MAX_PLMNS = 6,
	MAX_LISTS = 8,
	MAX_COLUMN_NAMES = 64,
	MAX_SITES = 32,
	MAX_BROADCAST_PEERS = 16,
	MAX_CORE_SOURCES = 16,
	MAX_SHARED_ADDRESSES = 16,
	MAX_RADIUS_PEERS = 32,
	MAX_NAME_PATTERNS = 8,
	MAX_AAA_SERVERS = 8,
	CONFIG_STRING_SIZE = 256,
	CONFIG_MAX_MEGABYTES = 4,
};

/* The lcores are numbered in this order, and those of the user plane come last. */
enum {
	CORE_FACING_LCORE = 0,
	FIRST_WORKER_LCORE = 1,
};

#define CPU_ANY UINT32_MAX
#define DEFAULT_CONTROL_SOCKET "/run/hnbgw/control.sock"

struct range {
	uint32_t first, last;
};

enum idle_mode {
	IDLE_AUTO, /* the loader replaces it with one of the others */
	IDLE_POLL,
	IDLE_SLEEP,
};

struct lcores_config {
	uint32_t workers[MAX_WORKERS], workers_count;
	uint32_t core_facing;
	uint32_t user_plane[MAX_USER_PLANE_LCORES], user_plane_count;
	uint32_t idle;
};

enum port_id {
	PORT_ACCESS,
	PORT_CORE,
	PORT_CORE_BACKUP,
	PORT_COUNT,
};

struct route_config {
	struct ip_prefix to;
	struct ip_address via;
};

enum bond_mode {
	BOND_NONE,
	BOND_LACP,
	BOND_FAILOVER,
};

/* A port has exactly one of pci, interface and vdev. Only a bond lists several devices. */
struct port_config {
	char pci[MAX_BOND_MEMBERS][CONFIG_STRING_SIZE];
	uint32_t pci_count;
	char interface[MAX_BOND_MEMBERS][CONFIG_STRING_SIZE];
	uint32_t interface_count;
	char vdev[CONFIG_STRING_SIZE];
	uint32_t bond;				      /* enum bond_mode */
	struct ip_prefix address[MAX_PORT_ADDRESSES]; /* signalling uses the first of each family */
	uint32_t address_count;			      /* 0 for a port that is not configured */
	struct ip_address router[2];		      /* at most one of each family */
	uint32_t router_count;
	struct route_config routes[MAX_ROUTES];
	uint32_t routes_count;
	uint32_t vlan;
	uint32_t mtu;
	uint32_t queues;
	uint32_t arp_lifetime;
};

struct sctp_config {
	uint32_t rto_initial, rto_min, rto_max;
	uint32_t heartbeat;
	uint32_t sack_delay;
	uint32_t max_retransmissions;
	uint32_t path_max_retransmissions;
};

struct iuh_config {
	uint32_t port;
	uint32_t register_timeout;
	uint32_t ue_idle_timeout;
	uint32_t mtu;
	struct ip_prefix shared_addresses[MAX_SHARED_ADDRESSES];
	uint32_t shared_addresses_count;
	struct sctp_config sctp;
};

enum routing_context_mode {
	ROUTING_CONTEXT_DYNAMIC,
	ROUTING_CONTEXT_NONE,
	ROUTING_CONTEXT_STATIC,
};

struct routing_context {
	enum routing_context_mode mode;
	uint32_t value;
};

/* For a key that has no default, and for which 0 is a value like any other. */
struct optional_number {
	uint32_t is_given;
	uint32_t value;
};

/* An M3UA link: one SCTP association with an STP, or directly with a node. */
struct link_config {
	char given_name[CONFIG_STRING_SIZE]; /* the key `name` */
	char name[CONFIG_STRING_SIZE];	     /* that, or else a number */
	struct ip_address remote[MAX_LINK_PATHS];
	uint32_t remote_count;
	uint32_t port;
	uint32_t local_port;
	struct routing_context routing_context;
	struct optional_number network_appearance;
	uint32_t asp_id;
	/* The point codes of the nodes behind the link. If it lists none, it reaches all. */
	uint32_t reaches[MAX_NODES], reaches_count;
	bool audit;
};

/* A core network node: an MSC or an SGSN. */
struct node_config {
	uint32_t point_code;
	char name[CONFIG_STRING_SIZE];
	char global_title[CONFIG_STRING_SIZE];
	struct range nri[MAX_NRI_RANGES];
	uint32_t nri_count;
	plmn_t plmn[MAX_PLMNS];
	uint32_t plmn_count;
	uint32_t weight;
	uint32_t cr_data_limit;
	bool drain;
	/* A reload has removed the node. Its entry stays, so that the others keep their numbers. */
	bool removed;
};

static inline bool nodes_have_same_address(const struct node_config *a, const struct node_config *b)
{
	return a->point_code == b->point_code && strcmp(a->global_title, b->global_title) == 0;
}

/* The MSC pool or the SGSN pool (TS 23.236): all nodes of one domain. */
struct node_pool {
	struct node_config nodes[MAX_DOMAIN_NODES];
	uint32_t nodes_count;
	uint32_t nri_bits;
	struct range null_nri[MAX_NRI_RANGES];
	uint32_t null_nri_count;
	/* Whether several operators share the pool. A node's first PLMN names its operator. */
	bool shared;
};

enum traffic_mode {
	TRAFFIC_MODE_AUTO,
	TRAFFIC_MODE_OVERRIDE, /* this and the next equal M3UA's Traffic Mode Type */
	TRAFFIC_MODE_LOADSHARE,
};

struct iu_timers {
	uint32_t reconnect, ack, heartbeat;
	uint32_t reset, paging, paging_repeat;
	uint32_t overload_ignore, overload_step;
	uint32_t connect, release_wait, release, release_give_up;
	uint32_t inactivity_send, inactivity_receive;
	uint32_t reassembly, subsystem_test;
	uint32_t redirect;
};

struct iu_config {
	uint32_t point_code;
	char global_title[CONFIG_STRING_SIZE];
	uint32_t network_indicator;
	uint32_t traffic_mode;
	struct link_config links[MAX_LINKS];
	uint32_t links_count;
	struct node_pool pools[DOMAIN_COUNT];
	struct iu_timers timers;
	struct sctp_config sctp;
};

enum bearer_mode {
	BEARERS_RELAYED,
	BEARERS_DIRECT,
};

struct user_plane_config {
	uint32_t modes[DOMAIN_COUNT];
	uint32_t mux_port; /* 0 for none */
	struct range rtp_ports;
	uint32_t reuse_after;
	struct ip_prefix core_sources[MAX_CORE_SOURCES];
	uint32_t core_sources_count;
	bool hnb_nat;
	bool offer_both_families, hnb_dual_stack;
};

enum policy {
	POLICY_REJECT,
	POLICY_ACCEPT,
};

/* The columns of the access lists. */
enum list_column {
	COLUMN_IDENTITY,
	COLUMN_IMSI,
	COLUMN_STATUS,
	COLUMN_ACCESS_MODE,
	COLUMN_CELL,
	COLUMN_CSG_ID,
	COLUMN_SOURCE,
	COLUMN_LOCATION,
	COLUMN_EXPIRES,
	COLUMN_TUNNEL_IDENTITY,
	COLUMN_UNUSED,
};

extern const char *const list_column_names[]; /* ends with NULL */

/* Maps a heading in the operator's files to one of the columns above. */
struct column_config {
	char name[CONFIG_STRING_SIZE];
	uint32_t read_as; /* enum list_column */
};

struct access_config {
	char lists[MAX_LISTS][PATH_MAX];
	uint32_t lists_count;
	struct column_config columns[MAX_COLUMN_NAMES];
	uint32_t columns_count;
	struct optional_number max_removals;
	char changes[PATH_MAX];
	uint32_t unknown_hnb, foreign_plmn, unregistered_ue, unidentified_ue; /* enum policy */
	struct site locations[MAX_SITES];
	uint32_t locations_count;
	uint32_t expiry_grace;
	uint32_t emergency_priority[DOMAIN_COUNT]; /* 0 for none */
};

#define NAME_PATTERN_ID "{id}"

/* Maps the name of a tunnel to an HNB identity. Each form has NAME_PATTERN_ID once. */
struct name_pattern {
	char tunnel[CONFIG_STRING_SIZE];
	char hnb[CONFIG_STRING_SIZE];
};

struct security_gateway_config {
	struct ip_endpoint accounting; /* the port is 0 if the section is left out */
	struct ip_prefix peers[MAX_RADIUS_PEERS];
	uint32_t peers_count;
	char secret_file[PATH_MAX];
	struct name_pattern patterns[MAX_NAME_PATTERNS];
	uint32_t patterns_count;
	uint32_t start_wait, stop_grace;
	uint32_t interim_interval; /* 0 if it is to be learnt */
	uint32_t max_tunnels;
	char file[PATH_MAX];
};

struct aaa_config {
	struct ip_endpoint servers[MAX_AAA_SERVERS];
	uint32_t servers_count;	   /* 0 if the section is left out */
	struct ip_endpoint listen; /* the port is 0 if the key is left out */
	struct ip_prefix peers[MAX_RADIUS_PEERS];
	uint32_t peers_count;
	char secret_file[PATH_MAX];
	char file[PATH_MAX];
	char nas_identifier[CONFIG_STRING_SIZE - 2];
	uint32_t timeout, tries, dead_time, cache_lifetime;
	uint32_t no_answer; /* enum policy */
};

enum iurh_mode {
	IURH_DIRECT,
	IURH_BY_GATEWAY,
	IURH_OFF,
};

struct mobility_config {
	uint32_t hand_in_timeout;
	uint32_t iurh;
	uint32_t iurh_port;
	uint32_t srnti_prefix_bits;
};

struct broadcast_config {
	struct ip_endpoint listen, centre; /* the port is 0 if the key is left out */
	struct ip_prefix peers[MAX_BROADCAST_PEERS];
	uint32_t peers_count;
	uint32_t timeout;
	bool report_lost_areas;
};

enum role_setting {
	ROLE_AUTO, /* standby if there is a Redis server, and else active */
	ROLE_ACTIVE,
	ROLE_STANDBY,
};

struct state_config {
	char folder[PATH_MAX]; /* empty if nothing outlives the process */
	uint32_t max_age;
	struct ip_endpoint redis; /* the port is 0 if the key is left out */
	char redis_user[CONFIG_STRING_SIZE];
	char redis_password_file[PATH_MAX];
	uint32_t role; /* enum role_setting */
};

/* Which DSCP relayed GTP-U gets. */
enum data_marking {
	MARKING_FIXED,
	MARKING_KEPT,
	MARKING_BY_CLASS,
};

struct dscp_config {
	uint32_t iuh, iu, voice, data;
	uint32_t data_uplink, data_downlink; /* enum data_marking */
	uint32_t classes[4];		     /* by RANAP's number for the Traffic Class */
};

struct limits_config {
	uint32_t hnbs, ues, connections, tunnels;
	uint32_t ues_per_hnb, connections_per_hnb, message_rate;
	uint32_t associations_per_address, ipv6_sender_prefix;
	uint32_t delay;
	uint32_t hnb_queue;
	uint32_t neighbours, reassemblies;
};

struct config {
	struct {
		plmn_t plmn;
		uint32_t rnc_id;
	} gateway;
	struct lcores_config lcores;
	struct port_config ports[PORT_COUNT];
	struct iuh_config iuh;
	struct iu_config iu;
	struct user_plane_config user_plane;
	struct access_config access;
	struct security_gateway_config security_gateway;
	struct aaa_config aaa;
	struct mobility_config mobility;
	struct broadcast_config broadcast;
	struct state_config state;
	struct dscp_config dscp;
	struct limits_config limits;
	struct {
		char socket[PATH_MAX];
		struct ip_endpoint metrics; /* the port is 0 if the key is left out */
		struct ip_endpoint api;	    /* likewise */
		char api_token_file[PATH_MAX];
		char api_certificate_file[PATH_MAX], api_key_file[PATH_MAX];
		uint32_t api_rate;
		char audit[PATH_MAX];
	} management;
	struct {
		uint32_t level;
	} log;
	char path[PATH_MAX]; /* the absolute path of the YAML file */
};

/* Returns settings for the caller to free, or NULL and the failure "FILE:LINE:COLUMN: cause". */
struct config *config_load(const char *path, struct failure *failure);

/*
 * Like config_load(), for UTF-8 text in memory. `path` names the text in messages, and relative
 * paths start at its folder.
 */
struct config *config_parse(const char *path, struct bytes yaml, struct failure *failure);

/* The keys whose new values a running gateway cannot take, separated by commas. */
struct key_list {
	char chars[512];
};

/*
 * Reads the file again for a running gateway, which `started` with one set of settings and is now
 * `running` with another. A changed key that needs a restart keeps its value from the start, and is
 * named in `need_restart`. A node that is in use keeps its number. A node or a link keeps its name
 * unless the file gives it one.
 */
struct config *config_reload(const char *path, const struct config *started,
			     const struct config *running, struct key_list *need_restart,
			     struct failure *failure);

/* Prints the settings, defaults included, as YAML that loads to the same struct. */
void config_print(const struct config *config, FILE *out);

/* Prints a Markdown table of every key. */
void config_print_reference(FILE *out);

/*
 * Lists the lcores' CPUs in the order core-facing, workers, user plane, and returns how many there
 * are.
 */
unsigned lcore_cpus(const struct lcores_config *lcores, uint32_t cpus[MAX_LCORES]);

const char *port_name(enum port_id port);

unsigned port_address_count(const struct port_config *port, enum ip_family family);

/* One of a port's addresses of a family, counted from 0, or NO_ADDRESS if it has too few. */
struct ip_address port_address(const struct port_config *port, enum ip_family family,
			       unsigned index);

/*
 * Finds the next hop from a port to an address. Returns the prefix length of the route that
 * matched, or -1 if there is no route.
 */
int port_next_hop(const struct port_config *port, struct ip_address to,
		  struct ip_address *next_hop);

/* The core-side port with the best route to an address, or PORT_COUNT if neither has a route. */
enum port_id core_port_towards(const struct port_config ports[PORT_COUNT], struct ip_address to);

bool ports_share_device(const struct port_config *a, const struct port_config *b);

/* Whether they have the same port, and an address in common. */
bool links_have_same_peer(const struct link_config *a, const struct link_config *b);

/* Whether a link can go from the one's settings to the other's without being opened anew. */
bool links_are_alike(const struct link_config *a, const struct link_config *b);

bool link_reaches(const struct link_config *link, uint32_t point_code);

/* The first link that reaches the point code, or NULL. */
const struct link_config *first_link_to(const struct iu_config *iu, uint32_t point_code);

/* Nodes are numbered across both domains, for messages between lcores. */
static inline unsigned node_number(enum cn_domain domain, unsigned index)
{
	return domain * MAX_DOMAIN_NODES + index;
}

static inline const struct node_config *config_node(const struct config *config, unsigned number)
{
	return &config->iu.pools[number / MAX_DOMAIN_NODES].nodes[number % MAX_DOMAIN_NODES];
}

static inline bool node_serves(const struct node_config *node, plmn_t plmn)
{
	for (unsigned i = 0; i < node->plmn_count; i++)
		if (node->plmn[i] == plmn)
			return true;
	return false;
}

/* Whether the PLMN is the gateway's own, or one that some node serves. */
bool config_has_plmn(const struct config *config, plmn_t plmn);

/* The pool's nodes that have not been removed, as a mask with bit n for nodes[n]. */
uint64_t configured_nodes(const struct node_pool *pool);

/* The pool's nodes that serve a PLMN, as a mask with bit n for nodes[n]. */
uint64_t nodes_serving(const struct node_pool *pool, plmn_t plmn);

static inline bool config_has_security_gateway(const struct config *config)
{
	return config->security_gateway.accounting.port;
}

static inline bool config_has_aaa(const struct config *config)
{
	return config->aaa.servers_count;
}

static inline bool config_uses_radius(const struct config *config)
{
	return config_has_security_gateway(config) || config_has_aaa(config);
}

/* How many connections beyond limits.connections are kept for emergency calls. */
static inline uint32_t config_emergency_reserve(const struct config *config)
{
	return MIN(config->limits.connections / 64 + 16, 65536);
}

/* One worker's part of a gateway-wide limit: an equal share, plus room for an uneven spread. */
static inline uint32_t config_worker_share(const struct config *config, uint32_t limit)
{
	uint32_t share = limit / config->lcores.workers_count;

	return MIN(limit, share + share / 8 + 1024);
}
