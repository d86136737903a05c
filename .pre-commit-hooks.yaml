- id: riserva
  name: riserva validate
  description: Checks each filing that holds a changed file.
  entry: riserva validate --enclosing
  language: python
  files: '(?i)(^|/)filing\.toml$|\.(csv|tsv|txt|xlsx|xls|ods|parquet)$'
  require_serial: true
