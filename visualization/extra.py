"""Whether the `app` extra is installed, found out without importing it."""

from importlib import metadata

from hyperagents.errors import UnsupportedError

INSTALL_HINT = 'In the hyperagents checkout, run: pip install ".[app]"'


def require_app_extra() -> None:
    """Refuse to go on without the packages that serve the app offline."""
    for package in ("solara", "solara-assets", "ipyvuetify"):
        try:
            version = metadata.version(package)
        except metadata.PackageNotFoundError:
            raise UnsupportedError(f"The app needs {package}, which is not installed. {INSTALL_HINT}") from None
        if package == "ipyvuetify" and int(version.split(".")[0]) >= 3:
            raise UnsupportedError(f"The app needs an ipyvuetify below 3, and {version} is installed. {INSTALL_HINT}")
