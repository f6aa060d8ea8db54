"""A model as a download, and how to put it to work at a live site."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import streamlit as st

from core.models.catalog import SUFFIX
from core.models.model import Model
from core.models.model_file import save_model
from core.models.saved_models import plain_name
from dashboard import text
from dashboard.analyst.blocks import card


def model_file(model: Model, name: str) -> bytes:
    """The file of a model, under the name that screens will then call it."""
    with TemporaryDirectory(prefix="windramp-") as folder:
        path = Path(folder) / f"model{SUFFIX}"
        save_model(replace(model, card=model.card.model_copy(update={"name": name})), path)
        return path.read_bytes()


def show_going_live(model: Model, wish: str) -> None:
    """Offer a model's file under a name like `wish`, with the lines that put it live."""
    name = plain_name(wish)
    file_name = f"{name}{SUFFIX}"
    with card("going_live", "Put it live"):
        st.download_button(
            "Download model",
            lambda: model_file(model, name),
            file_name,
            "application/octet-stream",
            icon=":material/download:",
            on_click="ignore",
        )
        st.write(
            "Put the file beside the settings file, and add this line to the site's `[[sites]]`, "
            "in place of any `classes` or `model_step_minutes`:"
        )
        st.code(f'model = "{file_name}"', language="toml")
        st.write("Or, with no settings file:")
        st.code(f"windramp serve --tail FILE --capacity MW --model {file_name}", language=None)
        needs = f"The site needs a sample at least every {model.settings.step_minutes} min."
        if model.outlook_column:
            needs += f" Give it an outside forecast like “{model.outlook_column}” too."
        st.caption(text.plain(f"{needs} The Model page says at which sites a model is in use."))
