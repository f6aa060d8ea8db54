"""Sites whose power is the sum of other sites."""
