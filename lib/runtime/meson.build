sources = files(
  'allocator.c',
  'broadcast.c',
  'change.c',
  'channel.c',
  'core_facing.c',
  'gateway.c',
  'intake.c',
  'lcore.c',
  'states.c',
  'user_plane.c',
  'worker.c',
)
