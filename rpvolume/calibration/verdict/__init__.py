"""Whether impedance is worth converting."""
