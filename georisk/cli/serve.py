import os
import socket
import sys
from argparse import Namespace
from functools import partial

from georisk.cli.flags import given
from georisk.io.errors import InputError
from georisk.store.reader import open_store
from georisk.web.app import TOKEN_VARIABLE, create_app
from georisk.web.server import listening, serve


def main(arguments: Namespace, listener: socket.socket | None = None) -> None:
    if arguments.workers < 1 or arguments.cache_mb < 0:
        raise InputError("--workers must be at least 1, and --cache-mb at least 0.")
    title = open_store(arguments.result).manifest["title"]
    listener = listener or listening(arguments.host, arguments.port)
    host, port = listener.getsockname()[:2]
    if not (host.startswith("127.") or host == "::1" or os.environ.get(TOKEN_VARIABLE)):
        print(f"WARNING: other machines can reach this server, and {TOKEN_VARIABLE} is not set.", file=sys.stderr)
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}/{arguments.prefix.strip('/')}".rstrip("/")
    print(f"Serving {title} at {address}/ until you press Ctrl-C.", flush=True)
    names = ("cors", "prefix", "proxy", "cache_mb", "basemap")
    options = given(arguments, *names)
    serve(partial(create_app, arguments.result, **options), listener, arguments.workers)
