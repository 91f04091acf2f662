"""What the viewer asks for: slices of a survey that are worked out when they are wanted."""
