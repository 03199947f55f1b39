"""Training, validation, export and tracking. Internal: use `rheopump train`."""
