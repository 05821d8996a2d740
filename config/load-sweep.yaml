# yaml-language-server: $schema=../scenario.schema.json
# Throughput and loss on both sides of the threshold. `csa run` and `csa simulate` give the same counts.
scheme: csa-1/3
slots: 1000
load: 0.5:0.95:0.05
frames: 200
clock: lockstep
