"""One side of a race, run by race.py with any version of edgeheart on its path.

Each line of input names a task and a recording; each line of output is its processor time.
"""

import sys
import time
from collections.abc import Callable
from functools import cache, partial

import edgeheart
from edgeheart.arrays import resample


@cache
def prepared(task: str, path: str) -> Callable[[], object]:
    recording = edgeheart.load(path)
    if task != "biosppy":
        return partial(getattr(edgeheart, task), recording)
    from biosppy.signals import pcg

    return partial(pcg.pcg, resample(recording.samples, recording.rate_hz, 1000), 1000, show=False)


def main() -> None:
    print(edgeheart.__file__, flush=True)
    for line in sys.stdin:
        task, repeats, path = line.rstrip("\n").split(" ", 2)
        action, times = prepared(task, path), []
        try:
            for _ in range(int(repeats)):
                start = time.process_time()
                action()
                times.append(time.process_time() - start)
        except (ValueError, IndexError):
            if task != "biosppy":  # which fails on some recordings
                raise
        print(min(times, default="nan"), flush=True)


if __name__ == "__main__":
    main()
