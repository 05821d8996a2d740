# Lab 3. Each user splits its burst into pieces a and b, and sends the segments a, a XOR b, b and b.
scheme: "[1100,0111]"
slots: 5
burstBytes: 8
clock: lockstep
script:
  - { user: 0, slots: [1, 2, 0, 3], message: red }
  - { user: 1, slots: [3, 1, 4, 2], message: sun }
