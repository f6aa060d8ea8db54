"""What a model is made of, its file, and the shipped ones."""
