"""The HTML report of a run. `folder`, `tables`, `fields`, `cutting` and `raster` know nothing of the page."""
