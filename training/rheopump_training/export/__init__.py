"""Turning the answers into ONNX files that are proven to agree with them."""
