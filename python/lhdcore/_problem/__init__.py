"""What is to be designed: factors, constraints, correlations, old runs and blocks, or a table."""
