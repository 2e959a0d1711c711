subdir('peer')

sources = files(
  'attempts.c',
  'faults.c',
  'handover.c',
  'hnbs.c',
  'identities.c',
  'media.c',
  'nodes.c',
  'ports.c',
  'rabs.c',
  'report.c',
  'sim.c',
  'stp.c',
  'traffic.c',
  'warning.c',
)
