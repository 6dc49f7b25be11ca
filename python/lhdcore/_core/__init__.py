"""What every layer shares: checks, limits, budgets, distances, and the design with its file."""
