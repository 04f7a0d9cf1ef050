import os
import re
import signal
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import psutil

from tests.support.servers import wait_until


def test_the_demo_serves_from_an_empty_home_and_ctrl_c_stops_all_of_it(tmp_path):
    home = tmp_path / "a home with spaces"
    environment = {
        **os.environ,
        "TOPTIM_HOME": str(home),
        "DJANGO_SETTINGS_MODULE": "portal.settings",
    }
    arguments = [sys.executable, "-m", "portal", "demo", "--port", "0"]
    with subprocess.Popen(arguments, env=environment, stdout=subprocess.PIPE, text=True) as demo:
        try:
            said = "".join(
                iter(lambda: demo.stdout.readline() or "Ctrl-C stops it.\n", "Ctrl-C stops it.\n")
            )
            address = re.search(r"http://127\.0\.0\.1:\d+/", said)[0]
            with build_opener(ProxyHandler({})).open(address) as response:
                page = response.read().decode()
            started = psutil.Process(demo.pid).children(recursive=True)
        finally:
            demo.send_signal(signal.SIGINT)

    assert demo.returncode == 0
    assert "Prijava" in page
    assert len(list(home.glob("demo/documents/invoices/*/*/*.pdf"))) == 19
    assert len(started) > 6
    wait_until(
        lambda: not [p for p in started if p.is_running() and p.status() != psutil.STATUS_ZOMBIE],
        10,
    )
