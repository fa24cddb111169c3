"""Workers that pause before each page or tile, so that a test can catch their run on any processor.

Dask loads this file on each worker that starts with `SlowWorkers.env`.
"""

import os
import time
from pathlib import Path

_FLAG = "SLOW_WHILE_THERE"


class SlowWorkers:
    def __init__(self, flag):
        self._flag = flag
        flag.touch()
        self.env = {"DASK_DISTRIBUTED__WORKER__PRELOAD": repr([__file__]), _FLAG: str(flag)}

    def speed_up(self):
        self._flag.unlink()


def dask_setup(worker):
    from ocrpipe.cluster import fan_out

    run_batch, flag = fan_out._run_batch, Path(os.environ[_FLAG])

    def run_slowly(work, *arguments):
        def paused(item):
            time.sleep(0.4 * flag.exists())
            return work(item)

        return run_batch(paused, *arguments)

    fan_out._run_batch = run_slowly
