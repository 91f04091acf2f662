"""The joint posterior of porosity, shale volume and Sw."""
