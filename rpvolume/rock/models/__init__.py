"""The elastic, electrical and substitution models that a recipe can name."""
