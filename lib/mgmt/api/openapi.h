/* The API's description in OpenAPI 3.0, made from its routes. Private to lib/mgmt. */
#pragma once

#include <jansson.h>

json_t *openapi_description(void);
