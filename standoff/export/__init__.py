"""Plans and site lists as files that other programs open, and that Standoff reads back."""
