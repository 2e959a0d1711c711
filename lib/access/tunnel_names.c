#include "access/tunnel_names.h"

#include <ctype.h>

static bool same_letter(uint8_t a, uint8_t b)
{
	return tolower(a) == tolower(b);
}

/* Whether the text begins with the octets, in any letter case. */
static bool begins_with(const char *text, struct bytes octets)
{
	for (size_t i = 0; i < octets.len; i++)
		if (!text[i] || !same_letter(text[i], octets.data[i]))
			return false;
	return true;
}

/* Finds what stands for {id} in an identity. Returns nothing if the identity has another form. */
static struct bytes id_within(struct bytes identity, const char *pattern)
{
	const char *after = strstr(pattern, NAME_PATTERN_ID) + strlen(NAME_PATTERN_ID);
	size_t head = after - pattern - strlen(NAME_PATTERN_ID), tail = strlen(after);

	if (identity.len <= head + tail || !begins_with(pattern, bytes_slice(identity, 0, head)) ||
	    !begins_with(after, bytes_from(identity, identity.len - tail)))
		return NO_BYTES;
	return bytes_slice(identity, head, identity.len - head - tail);
}

/* After a mismatch, only the last * needs to take one more character, so this never recurses. */
static bool matches(const char *name, const char *pattern, struct bytes id)
{
	const char *after_star = NULL, *star_end = NULL;

	while (*name || *pattern) {
		bool is_id = strncmp(pattern, NAME_PATTERN_ID, strlen(NAME_PATTERN_ID)) == 0;

		if (*pattern == '*') {
			after_star = ++pattern;
			star_end = name;
		} else if (is_id && begins_with(name, id)) {
			pattern += strlen(NAME_PATTERN_ID);
			name += id.len;
		} else if (!is_id && same_letter(*pattern, *name)) {
			pattern++;
			name++;
		} else if (after_star && *star_end) {
			pattern = after_star;
			name = ++star_end;
		} else {
			return false;
		}
	}
	return true;
}

bool tunnel_name_proves(const char *name, struct bytes identity, const struct hnb_rule *rule,
			const struct security_gateway_config *config)
{
	if (matches(name, NAME_PATTERN_ID, identity) ||
	    (rule && rule->tunnel_identity && strcasecmp(name, rule->tunnel_identity) == 0))
		return true;
	for (unsigned i = 0; i < config->patterns_count; i++) {
		struct bytes id = id_within(identity, config->patterns[i].hnb);

		if (id.len && matches(name, config->patterns[i].tunnel, id))
			return true;
	}
	return false;
}
