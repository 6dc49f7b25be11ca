"""The search for distance: the routes to a good design, and the race between them."""
