"""`make invoke` and `make start-api`: the built functions in containers, on the local stack."""
