# Lab 2. Six users send two copies each into eight slots. Decode the frame on paper before you run it.
scheme: crdsa
slots: 8
burstBytes: 8
clock: lockstep
script:
  - { user: 0, slots: [0, 2], message: red }
  - { user: 1, slots: [2, 4], message: sun }
  - { user: 2, slots: [4, 5], message: oak }
  - { user: 3, slots: [3, 5], message: ice }
  - { user: 4, slots: [5, 3], message: fog }
  - { user: 5, slots: [2, 7], message: sky }
