"""Follow a running tracker until it loses a track.

rangegate demo
python examples/subscribe.py [mqtt://host:port]
"""

import sys

import numpy as np

from rangegate import Subscriber

with Subscriber(sys.argv[1] if len(sys.argv) > 1 else None) as subscriber:
    for update in subscriber:
        if update.status and update.status["state"] != "ready":
            print("the tracker is", update.status["state"])
        if tracks := update.tracks:
            speed_m_s = np.linalg.norm(tracks.state[:, 3:], axis=1)
            print(f"{tracks.time:.1f}: {len(tracks)} tracks, at {speed_m_s.mean():.0f} m/s")
        for event in update.events:
            print(f"track {event['track']} {event['event']}")
        if any(event["event"] == "lost" for event in update.events):
            break
