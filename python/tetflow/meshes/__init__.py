"""Readers of the mesh formats that tetflow takes through convert-mesh."""
