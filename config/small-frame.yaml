# yaml-language-server: $schema=../scenario.schema.json
# One frame to step through: csa report config/small-frame.yaml
# Three bursts are decoded in two rounds. Users 3 and 4 remain as a stopping set.
scheme: 0.6*[110,011] + 0.4*[1100,0111]
slots: 12
burstBytes: 16
clock: lockstep
script:
  - { slots: [0, 3, 5], message: "hello, world" }
  - { slots: [3, 6, 1, 8], message: second }
  - { slots: [2, 6, 7], message: third }
  - { slots: [9, 10, 8], message: fourth }
  - { slots: [9, 10, 11], message: fifth }
