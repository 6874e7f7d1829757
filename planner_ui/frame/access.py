"""A page's own check of its visitor. It holds even if Streamlit was started without the gate."""

import functools
import html

import streamlit as st

from planner_core.runs.environment import Environment, environment
from planner_core.runs.errors import WorkspaceError
from planner_ui.frame.text import plain
from planner_ui.server.passes import LOGIN, Passes


def require_access() -> None:
    """Stop the page unless the visitor has logged in, or the server asks for no login."""
    try:
        settings = environment()
    except WorkspaceError:
        st.error("This server's settings are faulty. `chargeplan serve` says which.")
        st.stop()
    if settings.password and not _passes(settings).admits(st.context.cookies):
        st.info("Reload the page to log in. The server must be started by `chargeplan serve`.")
        st.stop()
    if settings.oidc and not st.user.get("is_logged_in"):
        with st.columns([1, 1.2, 1])[1].container(border=True):
            st.title("Chargeplan", anchor=False)
            st.write("Log in with your organisation's account.")
            st.button("Log in", type="primary", on_click=st.login, width="stretch")
        st.stop()


def user_name() -> str:
    """The visitor's name under OIDC, or as given with the team password, or else ""."""
    if (settings := environment()).password:
        return _passes(settings).name(st.context.cookies)
    return str(st.user.get("name") or st.user.get("email") or "")


def show_account() -> None:
    name, settings = user_name(), environment()
    if settings.password:
        link = html.escape(settings.base_path + LOGIN)
        label = html.escape(f"Not {name}?" if name else "Give your name")
        st.html(f'<small><a href="{link}" target="_self">{label}</a></small>')
    elif name:
        st.button(f"Log out {plain(name)}", type="tertiary", on_click=st.logout)


@functools.cache
def _passes(settings: Environment) -> Passes:
    return Passes(settings)
