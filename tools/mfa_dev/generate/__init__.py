"""What `make openapi` writes besides the OpenAPI file."""
