"""Apps that are declared in a file, such as apps.toml."""
