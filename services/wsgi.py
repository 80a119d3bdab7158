"""For any WSGI server. GEORISK_RESULT is the folder to serve; docs/service.md has the other settings."""

import os

from georisk import create_app

app = create_app(
    os.environ["GEORISK_RESULT"],
    cors=os.environ.get("GEORISK_CORS", "").split(),
    prefix=os.environ.get("GEORISK_PREFIX", ""),
    proxy=os.environ.get("GEORISK_PROXY") == "1",
)
