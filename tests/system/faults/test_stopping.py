import subprocess
import sys

from portal.runtime import home
from portal.runtime.services import Services

# Its child holds a lock, and has so much memory to give back that it dies slowly.
STUBBORN = """
import fcntl, os, signal, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
if not os.fork():
    fcntl.flock(held := open(sys.argv[1], "a"), fcntl.LOCK_SH)
    ballast = b"x" * 400_000_000
    print(flush=True)
time.sleep(60)
"""


def test_stopping_waits_until_a_killed_workers_children_have_let_go_of_the_database(tmp_path):
    users = tmp_path / "postgres.users"
    command = [sys.executable, "-c", STUBBORN, users]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as worker:
        worker.stdout.readline()
        with Services(stop_seconds=0) as services:
            services.children["worker"] = worker

        with home.locked(users, wait=False) as was_last:
            assert was_last
