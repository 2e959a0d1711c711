#include "state/copy.h"

#include "config/secret.h"

#include <string.h>

enum {
	KEY_LENGTH_SIZE = 2,
	PART_SIZE = 1,
	VALUE_LENGTH_SIZE = 4,
};

/* The braces keep a gateway's keys together in a cluster, as a script needs. */
static struct text key_named(const struct config *config, const char *name)
{
	return text_printf("hnbgw:{%s:%u}:%s", plmn_text(config->gateway.plmn).chars,
			   config->gateway.rnc_id, name);
}

bool copy_settings_load(struct copy_settings *settings, const struct config *config,
			struct failure *failure)
{
	const struct state_config *state = &config->state;

	*settings = (struct copy_settings){.server = state->redis,
					   .head_key = key_named(config, "head"),
					   .entries_key = key_named(config, "entries"),
					   .batches_key = key_named(config, "batches")};
	memcpy(settings->user, state->redis_user, sizeof(settings->user));
	return !state->redis_password_file[0] ||
	       secret_read("state.redis_password_file", state->redis_password_file,
			   settings->password, sizeof(settings->password), failure);
}

size_t change_size(struct bytes key, struct bytes value)
{
	return KEY_LENGTH_SIZE + PART_SIZE + key.len + VALUE_LENGTH_SIZE + value.len;
}

void change_encode(struct writer *out, enum copied_part part, struct bytes key, struct bytes value)
{
	put_be16(out, PART_SIZE + key.len);
	put_u8(out, part);
	put_bytes(out, key);
	put_be32(out, value.len);
	put_bytes(out, value);
}

static bool take_counted(struct bytes *batch, size_t length_size, struct bytes *field)
{
	size_t len = 0;

	if (batch->len < length_size)
		return false;
	for (size_t i = 0; i < length_size; i++)
		len = len << 8 | batch->data[i];
	if (len > batch->len - length_size)
		return false;
	*field = bytes_slice(*batch, length_size, len);
	*batch = bytes_from(*batch, length_size + len);
	return true;
}

bool change_decode(struct bytes *batch, struct bytes *key, struct bytes *value)
{
	return take_counted(batch, KEY_LENGTH_SIZE, key) &&
	       take_counted(batch, VALUE_LENGTH_SIZE, value);
}
