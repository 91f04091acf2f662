"""From TOML, tables and flags to a frozen, typed Recipe. Only this package knows dotted keys."""
