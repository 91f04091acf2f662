"""One tile of a conversion: reading, buffers and runners."""
