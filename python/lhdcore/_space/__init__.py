"""What an experiment varies: the kinds of factor, and runs in their units."""
