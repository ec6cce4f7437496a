"""Whether the `app` extra is installed and whole."""

import re
from importlib import metadata
from pathlib import Path

from hyperagents.errors import UnsupportedError

INSTALL_HINT = 'In the hyperagents checkout, run: pip install ".[app]"'


def require_app_extra() -> None:
    """Refuse to go on without the packages that serve the app offline. None of them is imported."""
    for package in ("solara", "solara-assets", "ipyvuetify"):
        try:
            version = metadata.version(package)
        except metadata.PackageNotFoundError:
            raise UnsupportedError(f"The app needs {package}, which is not installed. {INSTALL_HINT}") from None
        if package == "ipyvuetify" and int(version.split(".")[0]) >= 3:
            raise UnsupportedError(f"The app needs an ipyvuetify below 3, and {version} is installed. {INSTALL_HINT}")


def bundle_folder() -> Path:
    """Where Solara's scripts are. Without the very versions that its page names, a browser would show nothing."""
    from solara.server import settings

    folder, page = settings.assets.proxy_cache_dir, Path(settings.__file__).parent / "templates" / "solara.html.j2"
    named = re.findall(r"/((?:@widgetti/solara-vuetify-app|requirejs)@[\w.-]+)/", page.read_text(encoding="utf-8"))
    for bundle in dict.fromkeys(named):
        if not any((folder / bundle).rglob("*.js")):
            solara, assets = map(metadata.version, ("solara", "solara-assets"))
            raise UnsupportedError(
                f"Solara {solara} needs the scripts {bundle}, and they are not in {folder}. Put them back with "
                f'pip install --force-reinstall solara-assets. If that is not enough, pip install "solara=={assets}".'
            )
    return Path(folder)
