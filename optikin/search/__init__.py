"""Searches: a fixed series of seeded tasks, run through joblib and stored as they finish."""
