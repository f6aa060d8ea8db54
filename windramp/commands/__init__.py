"""One module per command. Heavy imports wait until the command runs."""
