"""Figures, drawn from measured products alone."""
