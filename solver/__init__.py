"""The mathematics of Standoff, on arrays."""
