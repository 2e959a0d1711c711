sources = files(
  'table.c',
  'record_set.c',
  'store.c',
)
