"""Fleet: every site's state, worst first."""

from dashboard.watch.screen import show_screen


def show() -> None:
    show_screen("fleet")
