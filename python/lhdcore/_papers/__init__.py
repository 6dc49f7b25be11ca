"""The published methods, a folder to a paper. They never use our own search."""
