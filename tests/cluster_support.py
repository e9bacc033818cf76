"""A real dask scheduler and its workers, as processes on loopback."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

from distributed import Client

HOST = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", folder / "scheduler.json")
        wait_until((folder / "scheduler.json").exists)  # the client would wait for it without end
        self.client = Client(scheduler_file=str(folder / "scheduler.json"), timeout=60, set_as_default=False)
        stack.callback(self.client.close)
        self.address = self.client.scheduler.address

    def _start(self, program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *HOST, *map(str, arguments)]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        process = self.stack.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
        self.stack.callback(process.kill)
        return process

    def add_workers(self, count):
        wanted = len(self.client.nthreads()) + count
        options = ("--no-nanny", "--nthreads", 1, "--memory-limit", 0)
        started = [self._start("worker", self.address, *options) for _ in range(count)]
        wait_until(lambda: len(self.client.nthreads()) == wanted)
        return started


@contextmanager
def real_cluster(folder, workers):
    with ExitStack() as stack:
        cluster = Cluster(folder, stack)
        cluster.add_workers(workers)
        yield cluster
