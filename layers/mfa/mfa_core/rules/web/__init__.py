"""What browsers and proxies send: addresses, origins and User-Agents."""
