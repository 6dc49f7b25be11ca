"""The search inside a region: find some of its points, start from them, and spread the runs."""
