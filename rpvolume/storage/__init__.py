"""Files as bytes, local or in a bucket: reading and writing them, knowing whether they have changed, and locks."""
