"""Cases: what production or injection does to the fluids, the pressure and so the rock."""
