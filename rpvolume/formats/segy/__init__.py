"""Reading and writing SEG-Y. Byte positions count from 1, as in the standard."""
