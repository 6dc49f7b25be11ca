"""Morris and Mitchell (1995): annealing on phi_p, and complete search."""
