"""What the analyst’s pages share: the data they look at, its forms, tables and figures."""
