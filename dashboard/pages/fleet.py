"""Fleet: the totals, and every site's state and next hours."""

from dashboard.push.screen import show_screen


def show() -> None:
    """Draw the list of sites, which the server keeps up to date."""
    show_screen("fleet")
