/* The tables that describe YAML keys, and the loader that follows them. Private to lib/config. */
#pragma once

#include "config/config.h"

struct setting;

struct value_type {
	const char *expects; /* completes "expected ..." */
	bool (*parse)(const struct setting *setting, const char *text, void *field);
	void (*print)(const struct setting *setting, const void *field, FILE *out);
};

extern const struct value_type number_value, duration_value, flag_value, choice_value, string_value,
	path_value, digits_value, cpu_value, range_value, plmn_value, point_code_value,
	address_value, prefix_value, endpoint_value, site_value, routing_context_value,
	optional_number_value;

/* How a changed value takes effect. A section's effect applies to all its keys. */
enum effect {
	BY_RELOAD,
	BY_RESTART,
	BY_RESTART_IF_RAISED, /* pools are sized for the value at the start */
};

/* Describes one key. A table of these ends with an entry whose key is NULL. */
struct setting {
	const char *key;
	size_t offset;
	size_t size;			/* of the field, or of one item of a list */
	const struct value_type *type;	/* set if the key has a value */
	const struct setting *children; /* set if the key is a section of further keys */
	size_t count_offset;		/* of a list's count of items */
	/* 0 unless the key is a list. A list of one item may be written as a plain value. */
	uint32_t max_items;
	uint32_t min, max;
	const char *const *choices;
	const char *fallback; /* the default, as a user would write it */
	enum effect effect;
	bool required;
	bool usually_one; /* print a list of one item as a plain value */
	bool omissible;	  /* the section may be left out, even if it has required keys */
	const char *help;
};

extern const struct setting config_schema[];

/*
 * Appends the CPUs of a text such as "2-7,10" to a list. CPUs beyond the list's capacity are
 * counted but not stored, so that the caller can say how many there were.
 */
bool cpus_append(const struct setting *setting, const char *text, uint32_t *cpus, uint32_t *count);

/* What a setting accepts, for messages and the reference. */
struct expectation {
	char chars[160];
};

struct expectation setting_expects(const struct setting *setting);

/* The place in the file that set a field, so that a later check can name it in its message. */
struct origin {
	const void *field;
	size_t size;
	size_t line, column;
	struct text key; /* in full: iu.msc[1].nri */
};

struct loader {
	const char *path;
	struct failure *failure;
	struct origin *origins;
	size_t origin_count;
};

/*
 * Refuses a document, such as a very deeply nested one, that would take libyaml too long to parse.
 */
bool yaml_check_limits(const char *path, struct bytes yaml, struct failure *failure);

bool loader_read(struct loader *loader, struct bytes yaml, struct config *config);

/*
 * Reports a mistake at the place in the file that set the field or, if its key was left out, at the
 * section around it. Returns false.
 */
bool loader_reject(struct loader *loader, const void *field, const char *format, ...)
	PRINTF_LIKE(3);

/* The keys under which the nodes of each domain are listed. */
extern const char *const node_keys[DOMAIN_COUNT];

/*
 * Gives a name to each node and link that has none, and a local port to each link. These defaults
 * depend on the position in the file, so those that are `running` keep what they have. `running` is
 * NULL at the start.
 */
void config_name_peers(struct iu_config *iu, const struct iu_config *running);

/*
 * Makes the checks that involve several keys, and works out the defaults that depend on other keys.
 * `own_plmn` is the gateway.plmn that will be in force. That key needs a restart, so at a reload it
 * may differ from the file's.
 */
bool config_complete(struct loader *loader, struct config *config, plmn_t own_plmn);

/* Checks a port's bond, and that any port which uses one of its members uses the same bond. */
bool config_check_bond(struct loader *loader, const struct config *config,
		       const struct port_config *port);

bool config_complete_radius(struct loader *loader, struct config *config);

struct reload {
	const struct config *started, *running;
	struct key_list *need_restart;
};

/* Adapts newly loaded settings to a running gateway, as config_reload() describes. */
bool config_fit_to_running(struct loader *loader, struct config *config,
			   const struct reload *reload);
