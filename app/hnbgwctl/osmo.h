/*
 * `hnbgwctl import-osmo` converts an osmo-hnbgw configuration. osmo_read.c splits it into lines,
 * the rules in osmo_rules.c collect their meaning in a struct osmo, and osmo_write.c writes that as
 * YAML.
 */
#pragma once

#include "config/config.h"

enum {
	OSMO_MAX_WORDS = 16,
	OSMO_NRI_COUNT = 1 << MAX_NRI_BITS,
	OSMO_POINT_CODE_PARTS = 3,
	OSMO_MAX_TIMERS = 8,
};

/* The sections of osmo-hnbgw's configuration that the import knows. */
enum osmo_section {
	OSMO_UNKNOWN,
	OSMO_TOP,
	OSMO_HNBGW,
	OSMO_IUH,
	OSMO_POOL,
	OSMO_MGW,
	OSMO_PFCP,
	OSMO_NODE,
	OSMO_CS7,
	OSMO_ASP,
	OSMO_AS,
	OSMO_ADDRESS,
	OSMO_TITLE,
};

struct osmo_asp {
	struct text name;
	uint32_t instance;
	uint32_t port, local_port;
	struct ip_address remote[MAX_LINK_PATHS], local[IP_FAMILY_COUNT];
	unsigned remote_count;
	struct optional_number routing_context; /* Osmocom sends none if it is 0. */
	bool audit, is_shut_down;
};

struct osmo_address {
	struct text name, title;
	uint32_t instance;
	uint32_t point_code;
	bool has_point_code, routes_on_title;
};

struct osmo_node {
	uint32_t number;
	struct text name, address;
	bool nris[OSMO_NRI_COUNT];
	bool drain, emergency;
};

struct osmo_pool {
	struct osmo_node nodes[MAX_DOMAIN_NODES];
	unsigned node_count;
	uint32_t nri_bits; /* 0 for the default */
	bool null_nris[OSMO_NRI_COUNT];
};

struct osmo_timer {
	const char *key; /* in iu.timers */
	uint32_t seconds;
};

struct osmo {
	const char *path;
	struct text plmn;
	uint32_t rnc_id;
	struct ip_endpoint iuh;
	uint32_t point_code;
	bool has_point_code, has_cr_data_limit, has_upf;
	bool iuh_has_ipv6; /* also if its address is a wildcard, which is not carried over */
	struct optional_number key_point_code; /* the point code of the last routing key */
	uint32_t cr_data_limit;
	struct text network_indicator, traffic_mode;
	struct osmo_timer timers[OSMO_MAX_TIMERS];
	struct osmo_asp asps[MAX_LINKS];
	unsigned asp_count;
	struct osmo_address addresses[MAX_NODES];
	unsigned address_count;
	struct osmo_pool pools[DOMAIN_COUNT];

	/* The objects that the sections now being read describe. */
	uint32_t instance;
	uint32_t point_code_bits[OSMO_POINT_CODE_PARTS];
	struct osmo_asp *asp;
	struct osmo_address *address;
	struct osmo_pool *pool;
	struct osmo_node *node;
	uint32_t as_members; /* a bit per ASP */
	struct optional_number as_context;
};

struct osmo_line {
	char *words[OSMO_MAX_WORDS + 1];     /* ends with NULL */
	struct text spelled[OSMO_MAX_WORDS]; /* the keywords that were abbreviated, in full */
};

struct osmo_rule {
	enum osmo_section section;
	enum osmo_section opens;
	/*
	 * The words of a line. `a|b` matches either word, `*` matches any word, and a final `...`
	 * matches any number of further words.
	 */
	const char *pattern;
	/*
	 * Returns NULL, or the reason why the line cannot be imported. A rule without this function
	 * has that reason in `reason`.
	 */
	const char *(*apply)(struct osmo *osmo, char *const *words);
	const char *reason;
};

/* The first rule that matches a line applies. The table ends with a NULL pattern. */
extern const struct osmo_rule osmo_rules[];

/* Finds the node with this number, or adds it. Returns NULL if the pool is full. */
struct osmo_node *osmo_node(struct osmo_pool *pool, uint32_t number);

void osmo_warn(const struct osmo *osmo, const char *format, ...) PRINTF_LIKE(2);

void osmo_write_yaml(struct osmo *osmo, FILE *out);
