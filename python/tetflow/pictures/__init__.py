"""Draws the pictures of the examples. scripts/pictures is its command."""
