"""Fetching, building, feeding and running Gadget-2."""
