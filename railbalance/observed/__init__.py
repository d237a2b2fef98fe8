"""Recorded movements: what the trains did, and what a plan takes from it."""
