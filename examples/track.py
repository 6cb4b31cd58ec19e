"""Track one satellite in this process, with no broker."""

import numpy as np

from rangegate import Radar, Status, Tracker

radar = Radar(id="kr1", lat_deg=36, lon_deg=128, sigma_range_m=10, sigma_uv=0.001)
tracker = Tracker([radar])

# Ten seconds of a pass to the north, 700 km overhead.
seconds = np.arange(-5, 5, 0.5)
north_m, up_m = 7.3e3 * seconds, 700e3 - 7.9 * seconds**2 / 2
range_m = np.hypot(north_m, up_m)
tracker.add("kr1", time=1_736_640_000 + seconds, range_m=range_m, u=0, v=north_m / range_m)

for step in tracker.run():
    tracks = step.tracks
    for track, status, state in zip(tracks.track, tracks.status, tracks.state, strict=True):
        speed_m_s = np.linalg.norm(state[3:])
        print(f"{tracks.time:.1f}  track {track}  {Status(status).name:9}  {speed_m_s:.0f} m/s")
    for event in step.events:
        print(f"{event['time']:.1f}  track {event['track']}  {event['event']}")
