"""The rules of the hosted prompt, a narrow profile of OpenID Connect."""
