"""The public functions and classes. They check a user's arguments, and wire the parts together."""
