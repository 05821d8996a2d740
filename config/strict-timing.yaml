# yaml-language-server: $schema=../scenario.schema.json
# Arrival time picks the slot, and one segment in ten starts past the guard time and spoils two slots.
# A busy host adds its own lateness; --clock lockstep leaves that out.
scheme: csa-1/3
slots: 200
load: 0.3
frames: 5
slotTime: 10ms
strict: true
guardTime: 4.5ms
jitter: 5ms
