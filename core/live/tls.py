"""Certificates: their settings, their loading, and their faults in words."""

import os
import ssl
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Self

from pydantic import model_validator

from core.errors import InputError
from core.section import LocalPath, Section, VariableName, secret


class TlsSettings(Section):
    """The keys of every table that may connect over TLS. The files are PEM."""

    ca_file: LocalPath | None = None
    """The only authorities to trust, in place of the usual ones."""
    client_certificate: LocalPath | None = None
    client_key: LocalPath | None = None
    """None where the certificate's file holds the key too."""
    client_key_password_env: VariableName | None = None

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if (self.client_key or self.client_key_password_env) and not self.client_certificate:
            raise ValueError("a client key needs client_certificate")
        return self


def tls_context(
    settings: TlsSettings,
    key: str,
    usual: Callable[[], ssl.SSLContext] = ssl.create_default_context,
) -> ssl.SSLContext:
    """Load the certificates of the table `key`, or say which file is wrong.

    `usual` gives the authorities to trust where neither `ca_file` nor SSL_CERT_FILE names any.
    """
    name, authorities = f"{key}.ca_file", settings.ca_file
    if authorities is None and (variable := os.environ.get("SSL_CERT_FILE")):
        name, authorities = "SSL_CERT_FILE", Path(variable)
    try:
        changed = authorities.stat().st_mtime_ns if authorities else None
        load = _trusting.__wrapped__ if settings.client_certificate else _trusting
        context = load(authorities, changed, usual)
    except OSError as error:
        cause = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{name} names {authorities}, which cannot be used: {cause}.") from None
    if settings.client_certificate:
        variable = settings.client_key_password_env
        # With no password at all, OpenSSL would stop and ask for one on the terminal.
        password = secret(variable, f"{key}.client_key_password_env") if variable else ""
        try:
            context.load_cert_chain(settings.client_certificate, settings.client_key, password)
        except OSError as error:
            mismatch = "they must be PEM and belong together, and a locked key needs its password"
            cause = mismatch if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(
                f"{key}.client_certificate and its key cannot be used: {cause}."
            ) from None
    return context


@cache
def _trusting(
    authorities: Path | None, changed: int | None, usual: Callable[[], ssl.SSLContext]
) -> ssl.SSLContext:
    """Shared while the file is unchanged: loading it for each of a thousand sites is slow."""
    return ssl.create_default_context(cafile=authorities) if authorities else usual()


def certificate_fault(error: BaseException) -> str | None:
    """What TLS had against a connection and the mend, or None. It never names the host."""
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, ssl.SSLError):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        if "mismatch" in cause.verify_message:
            return "its certificate is for another name. Use the name that it bears."
        return (
            f"its certificate is not trusted ({cause.verify_message}). "
            "For a private authority, set ca_file."
        )
    if not (reason := (getattr(cause, "reason", None) or "").lower().replace("_", " ")):
        return None
    if any(word in reason for word in ("certificate", "unknown ca", "handshake failure")):
        return f"it wants a client certificate that it trusts ({reason}). Check client_certificate."
    return f"TLS failed ({reason})."
