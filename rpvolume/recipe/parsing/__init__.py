"""From TOML text to checked, typed keys."""
