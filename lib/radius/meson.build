sources = files(
  'aaa_client.c',
  'aaa_entries.c',
  'accounting.c',
  'dynamic_authorization.c',
  'filter_ids.c',
  'fingerprints.c',
  'listener.c',
  'service.c',
  'tunnel_file.c',
  'tunnel_queries.c',
  'tunnel_records.c',
  'tunnels.c',
)
