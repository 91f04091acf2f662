"""From checked settings and input samples to output samples and flags, on arrays or on traced values."""
