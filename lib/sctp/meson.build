sources = files(
  'association.c',
  'endpoint.c',
  'stack.c',
)
