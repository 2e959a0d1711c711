#include "records/settings.h"

#include "records/format.h"

enum {
	MAX_SETTING_SIZE = 2048
};

static void put_addresses(struct writer *out, const struct port_config *port)
{
	for (unsigned i = 0; i < port->address_count; i++) {
		const struct text text = ip_text(port->address[i].address);

		put_u8(out, ' ');
		put_bytes(out, (struct bytes){(const uint8_t *)text.chars, strlen(text.chars)});
	}
}

/* Writes "KEY VALUE" for the setting in a slot, or nothing beyond the last. */
static struct bytes describe(struct writer *out, const struct config *config, uint32_t slot)
{
	const struct user_plane_config *plane = &config->user_plane;
	const struct {
		const char *key;
		struct text value;
		const struct port_config *addresses;
	} settings[] = {
		{"gateway.plmn", text_printf(" %s", plmn_text(config->gateway.plmn).chars)},
		{"gateway.rnc_id", text_printf(" %u", config->gateway.rnc_id)},
		{"ports.access.address", .addresses = &config->ports[PORT_ACCESS]},
		{"ports.core.address", .addresses = &config->ports[PORT_CORE]},
		{"iuh.port", text_printf(" %u", config->iuh.port)},
		{"iu.point_code", text_printf(" %u", config->iu.point_code)},
		{"user_plane.cs", text_printf(" %u", plane->modes[DOMAIN_CS] == BEARERS_RELAYED)},
		{"user_plane.ps", text_printf(" %u", plane->modes[DOMAIN_PS] == BEARERS_RELAYED)},
		{"user_plane.mux_port", text_printf(" %u", plane->mux_port)},
		{"user_plane.rtp_ports",
		 text_printf(" %u-%u", plane->rtp_ports.first, plane->rtp_ports.last)},
		{"mobility.iurh", text_printf(" %u", config->mobility.iurh == IURH_BY_GATEWAY)},
		{"mobility.iurh_port", text_printf(" %u", config->mobility.iurh_port)},
		{"mobility.srnti_prefix_bits",
		 text_printf(" %u", config->mobility.srnti_prefix_bits)},
	};

	if (slot >= ARRAY_SIZE(settings))
		return NO_BYTES;

	const char *key = settings[slot].key, *value = settings[slot].value.chars;
	put_bytes(out, (struct bytes){(const uint8_t *)key, strlen(key)});
	put_bytes(out, (struct bytes){(const uint8_t *)value, strlen(value)});
	if (settings[slot].addresses)
		put_addresses(out, settings[slot].addresses);
	return (struct bytes){out->data, out->len};
}

static struct text key_of(struct bytes setting)
{
	const uint8_t *end = memchr(setting.data, ' ', setting.len);

	return text_printf("%.*s", (int)(end - setting.data), setting.data);
}

struct setting_digest settings_digest(const struct config *config, uint32_t number)
{
	WRITER(out, MAX_SETTING_SIZE);
	struct bytes setting = describe(&out, config, number);

	if (!setting.len)
		return (struct setting_digest){0};
	return (struct setting_digest){
		key_of(setting),
		text_printf("%016lx", record_digest(RECORD_SETTINGS, number, setting))};
}

void settings_record(struct record_set *live, const struct config *config)
{
	struct record_table *table =
		record_set_table(live, CORE_FACING_LCORE, RECORD_SETTINGS, MAX_SETTING_SIZE);

	for (uint32_t slot = 0;; slot++) {
		WRITER(out, MAX_SETTING_SIZE);
		struct bytes setting = describe(&out, config, slot);

		if (!setting.len)
			return;
		record_put(table, slot, setting);
	}
}

bool settings_match_records(const struct record_set *saved, const struct config *config,
			    struct failure *failure)
{
	for (uint32_t slot = 0;; slot++) {
		WRITER(out, MAX_SETTING_SIZE);
		struct bytes now = describe(&out, config, slot);
		struct bytes then = record_set_get(saved, CORE_FACING_LCORE, RECORD_SETTINGS, slot);

		if (!now.len)
			return true;
		if (!then.len)
			return fail(failure, "incomplete: they do not name their settings");
		if (!bytes_equal(now, then))
			return fail(failure, "for other settings: %s has changed",
				    key_of(now).chars);
	}
}
