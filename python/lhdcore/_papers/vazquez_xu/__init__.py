"""Vazquez and Xu (2024): lattice columns chosen by integer programming."""
