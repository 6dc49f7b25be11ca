"""Constraints as text: parsed, checked against a whitelist, and never executed."""
