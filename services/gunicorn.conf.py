"""GEORISK_RESULT=DIR gunicorn --config services/gunicorn.conf.py"""

import os
from pathlib import Path

pythonpath = str(Path(__file__).parent)
wsgi_app = "wsgi:app"
bind = os.environ.get("GEORISK_BIND", "127.0.0.1:8000")
workers = int(os.environ.get("WEB_CONCURRENCY", 2))
threads = 4
