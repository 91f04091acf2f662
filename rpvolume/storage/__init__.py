"""Files as bytes: reading and writing them, knowing whether they have changed, locks, and the cache."""
