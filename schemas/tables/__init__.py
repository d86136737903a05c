"""One reader for every table, from its bytes to checked and typed columns."""
