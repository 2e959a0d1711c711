sources = files(
  'bond.c',
  'complete.c',
  'config.c',
  'loader.c',
  'print.c',
  'reload.c',
  'schema.c',
  'secret.c',
  'site.c',
  'text_file.c',
  'values.c',
  'yaml_limits.c',
)
