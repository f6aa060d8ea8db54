"""Everything that is not shown: one folder per stage, in the order data flows."""
