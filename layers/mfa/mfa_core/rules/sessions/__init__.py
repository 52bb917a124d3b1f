"""Who is calling, what they have proved, and what they may do."""
