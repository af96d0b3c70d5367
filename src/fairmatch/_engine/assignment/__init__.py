"""The assignment problem: a dense table without rules."""
