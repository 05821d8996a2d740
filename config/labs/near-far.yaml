# Lab 8. Five users send two copies each into four slots, and no slot is clean. Their powers differ.
scheme: crdsa
slots: 4
burstBytes: 8
clock: lockstep
capture: 3
snr: 0
powerRange: 20
# The powers are drawn from this seed, and the lab's table lists them.
seed: 43900
script:
  - { user: 0, slots: [0, 1], message: red }
  - { user: 1, slots: [0, 2], message: sun }
  - { user: 2, slots: [2, 3], message: oak }
  - { user: 3, slots: [1, 3], message: ice }
  - { user: 4, slots: [0, 3], message: fog }
