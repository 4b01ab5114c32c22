"""Runs each what-if of a file beside a stored run, and stores their effects with it."""
