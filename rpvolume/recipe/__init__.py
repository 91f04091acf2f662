"""The reading of TOML, tables and flags into a frozen, typed `Recipe`."""
