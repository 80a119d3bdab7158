import re
import subprocess
from contextlib import contextmanager

import pytest

from georisk.demo.inputs import write_demo
from tests.helpers import GEORISK


@contextmanager
def started(folder):
    """Gives the studio's address, with its token, and its process."""
    command = [*GEORISK, "studio", str(folder), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True) as studio:
        try:
            yield re.search(r"http://\S+", studio.stdout.readline())[0], studio
        finally:
            studio.terminate()


@pytest.fixture(scope="session")
def demo_files(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("files")).with_name("demo-town")
