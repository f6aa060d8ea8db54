"""The picture of a site at one moment, which Live and Replay share."""
