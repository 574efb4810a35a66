"""measure.py COMMAND...: runs a command, and prints its output, its times and its peak memory as JSON."""

import json
import resource
import subprocess
import sys
import time

start = time.monotonic()
answer = subprocess.check_output(sys.argv[1:], text=True)
seconds = time.monotonic() - start
used = resource.getrusage(resource.RUSAGE_CHILDREN)
processor = used.ru_utime + used.ru_stime
print(json.dumps({"answer": answer, "seconds": seconds, "processor": processor, "peak": used.ru_maxrss / 1024}))
