"""What formulas, formats and the compiler share: a few array operations, loops and quantiles."""
