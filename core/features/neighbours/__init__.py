"""What the members of a group learn from each other while they run."""
