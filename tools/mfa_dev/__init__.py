"""What only the development of this project needs. No operator runs any of it."""
