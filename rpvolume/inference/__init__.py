"""From impedance to porosity, shale volume and Sw, by the method that each zone calls for. See `earth.compute`."""
