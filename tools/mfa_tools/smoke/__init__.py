"""The clients by which `mfa smoke` and `mfa demo` go through the flows over HTTP."""
