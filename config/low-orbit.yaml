# yaml-language-server: $schema=../scenario.schema.json
# Terminals that reach a gateway through a satellite 550 km high.
# With the satellite overhead, the path up and down is 1,100 km, or 3.7 ms. At 25 degrees above the horizon
# it is about 2,240 km, or 7.5 ms. The jitter spreads segments over that range; it does not follow a pass.
scheme: x^3
slots: 100
slotTime: 1ms
load: 0.5
frames: 60
transmitters: 2
delay: 3.7ms
jitter: 3.8ms
