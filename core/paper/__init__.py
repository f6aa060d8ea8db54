"""The paper's benchmark of forecasters, under its own protocol and under live conditions."""
