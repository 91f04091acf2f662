"""What wells say of a recipe: calibration, the blind test and the verdict."""
