"""From a folder of files to a recipe, and the check of a recipe."""
