"""From a recipe to a plan, to tiles, to a finished folder."""
