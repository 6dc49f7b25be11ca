"""The search for distance on real values: for mixed factors, blocks and added runs."""
