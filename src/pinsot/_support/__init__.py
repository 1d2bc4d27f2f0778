"""Checks, errors, threads and array helpers, which know nothing of transport."""
