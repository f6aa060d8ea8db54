"""The masks and the numbers the forecaster sees."""
