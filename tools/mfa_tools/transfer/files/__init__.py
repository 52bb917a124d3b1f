"""From a file, in whichever encoding and container, to rows or JSON objects."""
