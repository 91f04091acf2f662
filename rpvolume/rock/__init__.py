"""Which formulas a recipe picks: settings and input samples in, volumes and flags out, on arrays or traced."""
