"""Chooses how a checked problem is solved, and keeps what the next solve can use."""
