"""Running the application on a production server: gunicorn, or waitress on Windows."""

import socket
import sys
from collections.abc import Callable

from flask import Flask

from georisk.io.errors import InputError
from georisk.web.queues import THREADS


def listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except (OSError, OverflowError, TypeError) as error:
        raise InputError(f"Cannot listen on {host}:{port}: {error}. Choose another --port or --host.") from None


def serve(make_app: Callable[[], Flask], listener: socket.socket, workers: int) -> None:
    if sys.platform == "win32":
        import waitress

        waitress.serve(make_app(), sockets=[listener], threads=THREADS, clear_untrusted_proxy_headers=False)
        return
    from gunicorn.app.base import BaseApplication

    settings = {
        "bind": f"fd://{listener.detach()}",
        "workers": workers,
        "threads": THREADS,
        # Only --proxy may make it trust a header.
        "forwarded_allow_ips": "",
        "loglevel": "warning",
        "graceful_timeout": 5,
        "control_socket_disable": True,
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name in settings.keys() & self.cfg.settings.keys():
                self.cfg.set(name, settings[name])

        def load(self) -> Flask:
            return make_app()

    Server().run()
