"""A synthetic survey, for trying the program and for measuring it."""
