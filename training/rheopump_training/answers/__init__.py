"""What each ONNX file computes, written once for numpy and for tracing."""
