"""The operator's window: widgets and view state."""
