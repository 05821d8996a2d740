# yaml-language-server: $schema=../scenario.schema.json
# Terminals that reach a gateway through a geostationary satellite.
# The satellite is 35,786 km above the equator and about 37,500 km from a station at middle latitudes.
# The path up and down is 75,000 km, which takes light 250 ms.
scheme: x^3
slots: 100
slotTime: 1ms
load: 0.5
frames: 60
transmitters: 2
delay: 250ms
