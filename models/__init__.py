"""The bundled model folder, trained on the laterite campaign. `make model` rebuilds it."""
