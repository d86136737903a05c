"""The sections of `filing.toml`, one model each."""
