"""The posterior of Sw, where porosity and shale volume are given."""
