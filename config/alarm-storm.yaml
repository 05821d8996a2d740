# yaml-language-server: $schema=../scenario.schema.json
# The alarm storm of 3GPP TR 37.868: 30,000 users each get one burst, at Beta(3, 4) times within 10 s.
# Only the traffic model comes from that report. Frames last 100 ms, so the peak load is 1.24, more than x^3 can carry.
# Compare: --policy built-in --policy config/policies/backlog.mjs
scheme: x^3
slots: 500
slotTime: 0.2ms
clock: lockstep
load: 0
retries: 8
events:
  - { at: 0s, storm: 30000, over: 10s }
