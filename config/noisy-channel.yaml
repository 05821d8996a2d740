# yaml-language-server: $schema=../scenario.schema.json
# Erasures, bit errors and duplicates. The summary accounts for every segment.
scheme: csa-1/3
slots: 1000
load: 0.6
frames: 200
clock: lockstep
erasure: 0.05
slotErasure: 0.01
bitErrorRate: 1e-5
duplication: 0.01
