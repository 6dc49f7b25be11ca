"""Our own searches, which turn a job into levels."""
