"""What `optikin show` does."""

import threading
import webbrowser
from pathlib import Path

from optikin._errors import InputError, warn
from optikin.cli.output import say, tell
from optikin.live.session import Session
from optikin.runs.keeping import write_named


def show(
    path: Path, settings: dict[str, str], out: Path | None, port: int, *, opens_browser: bool
) -> None:
    """Serve the live page of a study or a run, or with `out`, write it as one file."""
    if out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: the view is a web page; end its name in .html")
    session = Session(path, settings)
    for note in session.notes:
        warn(note)
    if out:
        write_named(out, session.page(is_live=False))
        say(f"Wrote {out}")
        return

    from optikin.live.server import serve

    def announce(address: str) -> None:
        say(address)
        tell("Open that address in a browser. Press Ctrl-C here to stop the server.")
        if opens_browser:  # in a thread, since a browser that runs in the terminal would not return
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(session, port, announce)
