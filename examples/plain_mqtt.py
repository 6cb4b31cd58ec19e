"""Both ends with nothing but paho-mqtt and JSON: send a pass, and print its track.

rangegate serve --config examples/radar.toml
python examples/plain_mqtt.py [port]
"""

import json
import math
import sys
import time

import paho.mqtt.client as mqtt


def show(client, userdata, message):
    for row in json.loads(message.payload):  # radar.toml asks for JSON
        print(
            f"track {row['track']} is {row['status']}, at {math.hypot(*row['state'][3:]):.0f} m/s"
        )


client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
client.on_message = show
client.connect("127.0.0.1", int(sys.argv[1]) if len(sys.argv) > 1 else 1883)
client.subscribe("rangegate/tracks/main")
client.loop_start()

start = time.time()
while (seconds := time.time() - start) < 6:
    east_m, up_m = 7.1e3 * seconds, 500e3 - 8.4 * seconds**2 / 2
    range_m = math.hypot(east_m, up_m)
    detection = {"time": start + seconds, "range_m": range_m, "u": east_m / range_m, "v": 0.0}
    client.publish("rangegate/detections/kr1", json.dumps(detection), qos=1)
    time.sleep(0.5)
client.disconnect()
