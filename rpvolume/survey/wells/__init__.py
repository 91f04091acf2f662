"""Wells: their logs on one depth axis, and their place in the survey."""
