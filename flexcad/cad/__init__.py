"""Solids: making, fusing, weighing and profiling them. Importing this package does not import CadQuery."""
