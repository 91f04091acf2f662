"""Changes to a recipe: by flags, by the table of a batch, and written back to its file."""
