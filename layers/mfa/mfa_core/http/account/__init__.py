"""The routes by which users sign in, and manage their own accounts."""
