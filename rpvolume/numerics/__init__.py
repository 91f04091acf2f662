"""The array operations, loops and look-up tables that formulas, formats and the compiler share."""
