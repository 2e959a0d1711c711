/*
 * The settings as JSON, with the keys and values that `hnbgwd --check` prints as YAML. The settings
 * hold no secret, only the names of the files that do. Private to lib/mgmt.
 */
#pragma once

#include "config/config.h"

#include <jansson.h>

json_t *settings_json(const struct config *config);

/* An array with "key", "from" and "to" for each value that differs. A key is such as iu.msc[1].nri.
 */
json_t *settings_differences(const struct config *from, const struct config *to);
