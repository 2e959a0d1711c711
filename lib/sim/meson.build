subdir('peer')

sources = files(
  'attempts.c',
  'group.c',
  'handover.c',
  'hnbs.c',
  'identities.c',
  'init_flood.c',
  'line.c',
  'media.c',
  'nodes.c',
  'ports.c',
  'rabs.c',
  'report.c',
  'restarts.c',
  'rogue.c',
  'sim.c',
  'stp.c',
  'traffic.c',
  'warning.c',
)
