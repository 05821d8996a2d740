# yaml-language-server: $schema=../scenario.schema.json
# More bursts arrive than the channel can carry. With --no-load-control, retries make the throughput collapse.
scheme: csa-1/3
slots: 1000
traffic: poisson
load: 1.2
retries: 8
loadControl: true
frames: 300
clock: lockstep
