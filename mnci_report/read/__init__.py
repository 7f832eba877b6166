"""Files and frames become the model."""
