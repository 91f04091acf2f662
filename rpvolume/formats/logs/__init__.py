"""Files of well logs: LAS, tables, DLIS and RMS."""
