sources = files(
  'table.c',
  'record_set.c',
  'store.c',
  'copy.c',
  'redis.c',
  'sender.c',
  'inventory.c',
  'follower.c',
)
