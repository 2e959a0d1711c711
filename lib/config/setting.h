/* How a table describes YAML keys, and the loader that it drives. Private to lib/config. */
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

/* How a changed value comes into effect. What is said of a section holds for all its keys. */
enum effect {
	BY_RELOAD,
	BY_RESTART,
	BY_RESTART_IF_RAISED, /* above the value at the start, for which there is room */
};

/* A table ends with a setting that has no key. */
struct setting {
	const char *key;
	size_t offset;
	size_t size;			/* of the field, or of one item of a list */
	const struct value_type *type;	/* for a value */
	const struct setting *children; /* for a section */
	size_t count_offset;		/* for a list, which may be written as its one item */
	uint32_t max_items;
	uint32_t min, max;
	const char *const *choices;
	const char *fallback; /* the default, as a user would write it */
	enum effect effect;
	bool required;
	bool usually_one; /* a list that is printed as a plain value if it has one item */
	bool omissible;	  /* a section whose required keys count only if it is there */
	const char *help;
};

extern const struct setting config_schema[];

/*
 * Appends the CPUs of a text such as "2-7,10" to a list. The count goes on past the list's end, but
 * nothing is stored there.
 */
bool cpus_append(const struct setting *setting, const char *text, uint32_t *cpus, uint32_t *count);

/* What a setting accepts, for messages and the reference. */
struct expectation {
	char chars[160];
};

struct expectation setting_expects(const struct setting *setting);

/* Where a field came from, so that a later check can point at it. */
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

/* Refuses a document on which libyaml's time would grow faster than its size. */
bool yaml_check_limits(const char *path, struct bytes yaml, struct failure *failure);

bool loader_read(struct loader *loader, struct bytes yaml, struct config *config);

/* Fails at the place of a field or, if the file does not give it, of the section around it. */
bool loader_reject(struct loader *loader, const void *field, const char *format, ...)
	PRINTF_LIKE(3);

/*
 * Checks what concerns several keys, and works out the defaults that depend on others. `own_plmn`
 * is the gateway.plmn that will hold, which at a reload may not be the file's.
 */
bool config_complete(struct loader *loader, struct config *config, plmn_t own_plmn);

/* Checks a port's bond, and that no other port takes its members apart. */
bool config_check_bond(struct loader *loader, const struct config *config,
		       const struct port_config *port);

struct reload {
	const struct config *started, *running;
	struct key_list *need_restart;
};

/* Makes newly loaded settings into those that config_reload() promises. */
bool config_fit_to_running(struct loader *loader, struct config *config,
			   const struct reload *reload);
