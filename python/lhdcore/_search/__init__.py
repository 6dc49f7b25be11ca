"""Our own search: the routes to a good design, and the race between them."""
