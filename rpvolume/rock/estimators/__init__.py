"""The ways from impedance to porosity, shale volume and water saturation."""
