"""The script that Streamlit runs for every page: styles, sign-in, navigation, alarm count."""

from functools import partial

import streamlit as st

from dashboard import navigation, session
from dashboard.assets import STATIC, styles
from dashboard.push.screen import show_annunciator
from dashboard.push.tickets import revoke_ticket
from dashboard.text import plain


def _ask_to_sign_in() -> None:
    st.title("windramp")
    st.write("Wind power ramp warnings. Sign in to see them.")
    st.button("Sign in", type="primary", on_click=st.login)


def _sign_out() -> None:
    revoke_ticket()
    st.logout()


def _account(*, can_sign_out: bool) -> None:
    user = session.current_user()
    st.title("Account")
    st.write(f"Signed in as **{plain(user.name)}**.")
    if user.may_change:
        st.write("You are an operator: you can acknowledge and shelve alarms, and train models.")
    else:
        st.write("You are a viewer: you can see everything, and change nothing.")
    if can_sign_out:
        st.button("Sign out", on_click=_sign_out)


def main() -> None:
    """Draw the menu and the chosen page, or the request to sign in."""
    st.set_page_config(page_icon=STATIC / "icon.svg", layout="wide")
    st.html(f"<style>{styles()}</style>")
    server = session.monitor().settings.server
    pages = navigation.all_pages()
    if server.sign_in or server.behind_auth_proxy:
        account = partial(_account, can_sign_out=server.sign_in is not None)
        pages.append(
            st.Page(account, title="Account", icon=":material/person:", url_path="account")
        )
    if server.sign_in and session.known_name() is None:
        st.set_page_config(page_title="Sign in · windramp")
        st.navigation(pages, position="hidden")
        _ask_to_sign_in()
        return
    page = st.navigation(pages, position="top")
    st.set_page_config(page_title=f"{page.title} · windramp")
    st.logo(STATIC / "icon.svg")
    show_annunciator()
    page.run()


if __name__ == "__main__":
    main()
