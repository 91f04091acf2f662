"""Between the bytes of files and arrays. No physics."""
