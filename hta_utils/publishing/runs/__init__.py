"""Executing a chapter, once or for each scenario, and writing its folder safely."""
