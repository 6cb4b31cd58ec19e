"""Play a radar: send ten seconds of one satellite's pass to a running tracker.

rangegate serve --config examples/radar.toml
python examples/publish.py [mqtt://host:port]
"""

import math
import sys
import time

from rangegate import Publisher

HEIGHT_M, SPEED_M_S = 700e3, 7.3e3

with Publisher(sys.argv[1] if len(sys.argv) > 1 else None) as publisher:
    start = math.ceil(time.time())
    for scan in range(20):
        stamp, seconds = start + scan / 2, scan / 2 - 5
        time.sleep(max(stamp - time.time(), 0))
        north_m, up_m = SPEED_M_S * seconds, HEIGHT_M - 7.9 * seconds**2 / 2
        range_m = math.hypot(north_m, up_m)
        # Any of these may be an array, for all the detections of a scan at once.
        publisher.publish(
            "kr1", time=stamp, range_m=range_m, u=0.0, v=north_m / range_m, complete_until=stamp
        )
print("sent 20 detections")
