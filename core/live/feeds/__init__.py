"""Where samples come from: one file for each kind of feed, behind the protocol in `feed`."""
