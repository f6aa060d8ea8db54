"""The picture of a site at one moment, and the charts, for every page that shows them."""
