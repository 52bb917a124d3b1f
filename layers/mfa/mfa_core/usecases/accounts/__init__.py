"""Creating, finding, changing and deleting accounts."""
