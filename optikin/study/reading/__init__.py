"""Reads the sections that every study file has."""
