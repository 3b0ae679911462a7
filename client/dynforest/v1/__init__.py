"""Generated stubs of the wire contract."""
