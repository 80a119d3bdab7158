"""GEORISK_RESULT=DIR gunicorn --config services/gunicorn.conf.py"""

import os
from pathlib import Path

from georisk.web.queues import THREADS

pythonpath = str(Path(__file__).parent)
wsgi_app = "wsgi:app"
bind = os.environ.get("GEORISK_BIND", "127.0.0.1:8000")
workers = int(os.environ.get("WEB_CONCURRENCY", 2))
threads = THREADS
# Only GEORISK_PROXY may make it trust a header.
forwarded_allow_ips = ""
