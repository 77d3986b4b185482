"""Runs a command on the given number of cores, and prints its wall time, CPU time and peak memory as JSON."""
import json
import os
import subprocess
import sys
import time

cores, *command = sys.argv[1:]
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(cores)])
started = time.perf_counter()
child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
seconds = time.perf_counter() - started
print(json.dumps({"seconds": seconds, "user": usage.ru_utime, "system": usage.ru_stime, "peakMB": usage.ru_maxrss * 1024 / 1e6}))
sys.exit(os.waitstatus_to_exitcode(status))
