"""What is made of finished volumes: the same in depth, a CSEM model, and maps with volumes."""
