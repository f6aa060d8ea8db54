"""What the operator's pages show, built once and pushed to every open screen."""
