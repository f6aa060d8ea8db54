"""Fleet: every site's state, worst first."""

from dashboard.push.screen import show_screen


def show() -> None:
    show_screen("fleet")
