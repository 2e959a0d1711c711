# From the bottom up: a file calls only those before it.
sources = files(
  'format.c',
  'settings.c',
  'journal.c',
  'nodes.c',
  'usage.c',
  'association_recorder.c',
  'core_recorder.c',
  'shard_recorder.c',
  'resume_bearers.c',
  'resume_hnbs.c',
  'resume_ues.c',
  'resumer.c',
)
