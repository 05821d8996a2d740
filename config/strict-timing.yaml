# yaml-language-server: $schema=../scenario.schema.json
# The arrival time selects the slot. 10% of the segments start after the guard time, and each jams two slots.
# A busy host adds its own lateness. Use --clock lockstep to exclude it.
scheme: csa-1/3
slots: 200
load: 0.3
frames: 5
slotTime: 10ms
strict: true
guardTime: 4.5ms
jitter: 5ms
