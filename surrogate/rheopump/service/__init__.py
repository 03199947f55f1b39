"""The HTTP service and the operator's page. It needs the `serve` extra."""
