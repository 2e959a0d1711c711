/* Checks the sections security_gateway and aaa, and works out the defaults that depend on other
 * keys. */
#include "config/setting.h"

static bool check_id(struct loader *loader, const char *pattern)
{
	const char *id = strstr(pattern, NAME_PATTERN_ID);

	if (!id || strstr(id + 1, NAME_PATTERN_ID))
		return loader_reject(
			loader, pattern,
			"write " NAME_PATTERN_ID
			" once, for the part that a tunnel's name and its HNB's identity share");
	if ((id > pattern && id[-1] == '*') || id[strlen(NAME_PATTERN_ID)] == '*')
		return loader_reject(loader, pattern,
				     "with * next to " NAME_PATTERN_ID
				     ", one name would prove many identities; put what separates "
				     "them in between");
	return true;
}

static bool check_pattern(struct loader *loader, const struct name_pattern *pattern)
{
	if (strchr(pattern->hnb, '*'))
		return loader_reject(loader, pattern->hnb,
				     "with *, one name would prove many identities; give a pattern "
				     "for each form");
	return check_id(loader, pattern->tunnel) && check_id(loader, pattern->hnb);
}

/* The folder of access.changes is one in which the gateway may write. */
static void name_file(const struct config *config, char *path, const char *ending)
{
	const char *changes = config->access.changes, *suffix = strrchr(changes, '.');
	size_t stem = suffix && strcmp(suffix, ".changes") == 0 ? (size_t)(suffix - changes)
								: strlen(changes);

	snprintf(path, PATH_MAX, "%.*s.%s", (int)MIN(stem, 4000), changes, ending);
}

bool config_complete_radius(struct loader *loader, struct config *config)
{
	const struct security_gateway_config *gateway = &config->security_gateway;

	if (config_has_security_gateway(config) && !gateway->file[0])
		name_file(config, config->security_gateway.file, "tunnels");
	if (config_has_aaa(config) && !config->aaa.file[0])
		name_file(config, config->aaa.file, "aaa");
	for (unsigned i = 0; i < gateway->patterns_count; i++)
		if (!check_pattern(loader, &gateway->patterns[i]))
			return false;
	for (unsigned i = 0; i < config->aaa.servers_count; i++)
		if (ip_is_unspecified(config->aaa.servers[i].address))
			return loader_reject(loader, &config->aaa.servers[i],
					     "expected the address of one server");
	return true;
}
