"""Runs a command on the given number of cores, and prints its wall time, CPU time and peak memory as JSON.

A virtual machine hands pages back to its host soon after they are freed, and whoever touches them next pays several
times the usual cost. So `ballast` names a file of the size of the output, if there is one. It is cut down while the
command writes, which gives the command pages that were freed a moment ago.
"""
import json
import os
import subprocess
import sys
import threading
import time

FREED_AHEAD_BYTES = 64_000_000


def free_bytes(path):
    stats = os.statvfs(path)
    return stats.f_bfree * stats.f_frsize


def release_gradually(path, free_at_start):
    size = os.path.getsize(path)
    while size > 0:
        size = max(0, size - max(0, free_at_start + FREED_AHEAD_BYTES - free_bytes(path)))
        os.truncate(path, size)
        time.sleep(0.01)


cores, ballast, *command = sys.argv[1:]
all_cores = sorted(os.sched_getaffinity(0))
own_cores = all_cores[: int(cores)]
if os.path.exists(ballast):
    os.sched_setaffinity(0, all_cores[int(cores) :] or all_cores)
    threading.Thread(target=release_gradually, args=(ballast, free_bytes(ballast)), daemon=True).start()
os.sched_setaffinity(0, own_cores)
started = time.perf_counter()
child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
seconds = time.perf_counter() - started
print(json.dumps({"seconds": seconds, "user": usage.ru_utime, "system": usage.ru_stime, "peakMB": usage.ru_maxrss * 1024 / 1e6}))
sys.exit(os.waitstatus_to_exitcode(status))
