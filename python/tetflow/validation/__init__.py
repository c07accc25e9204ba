"""Runs the published benchmarks and compares them with their references. scripts/validate is its command."""
