"""The model, traced into programs that go from stored words to stored words."""
