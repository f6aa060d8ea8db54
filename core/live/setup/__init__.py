"""Setting a site up: a sample to try, a first settings file, and a check of it."""
