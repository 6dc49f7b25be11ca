"""Zhang, Lin and Zheng: column expansions of a lattice, and searches among them."""
