/*
 * An HNB's entry as a JSON object, which is how the HTTP API gives it and how it is saved. Its
 * fields have the names of the lists' columns: {"members": ["001010000000001"], "csg_id": 77}.
 */
#pragma once

#include "access/access.h"

#include <jansson.h>

/* One field that an entry may have, for the API's description. The table ends with a NULL name. */
struct entry_field {
	const char *name;
	enum entry_type {
		ENTRY_TEXT,
		ENTRY_NUMBER,
		ENTRY_FLAG,
		ENTRY_TEXTS, /* an array, or one item alone */
		ENTRY_TERMS, /* an array of {"imsi": ..., "expires": ...} */
	} type;
	const char *help;
	/* Takes one value. It is NULL for a field that is only shown. */
	bool (*read)(const json_t *value, struct hnb_rule *rule, struct failure *failure);
	const char *synonym; /* another name that is accepted */
};

extern const struct entry_field entry_fields[];

/*
 * Returns the rule that an entry gives at that time, for rule_free(). A number may be given as
 * text, and a field that is null says nothing. Returns NULL with "FIELD: cause" for a bad entry.
 */
struct hnb_rule *entry_to_rule(const json_t *entry, struct bytes identity, date_t now,
			       struct failure *failure);

/* Has every field. entry_to_rule() makes the same rule of it again. */
json_t *entry_of_rule(const struct hnb_rule *rule);
