# yaml-language-server: $schema=../scenario.schema.json
# Nothing reaches the receiver for 3 s, and load control then drains the backlog.
# With --no-load-control, the retries overload the channel and it does not recover.
scheme: x^3
slots: 100
slotTime: 1ms
clock: lockstep
traffic: poisson
activation: 0.01
load: 0.3
retries: 8
loadControl: true
frames: 400
events:
  - { at: 10s, outage: 3s }
