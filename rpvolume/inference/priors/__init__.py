"""What is believed of the rock and its saturation before the impedance is looked at."""
