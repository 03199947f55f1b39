"""Loading a model folder and predicting with onnxruntime."""
