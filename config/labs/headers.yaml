# Lab 4. One small frame to record. The datagrams are so short that each contains one segment.
scheme: 0.5*[110,011] + 0.5*[1100,0111]
slots: 16
burstBytes: 23
datagramBytes: 80
transmitters: 1
clock: lockstep
script:
  - { user: 0, code: 0, seed: 2026, message: Meet at the north gate. }
  - { user: 1, code: 1, seed: 7, message: Battery low }
  - { user: 2, code: 0, seed: 305419896, message: Wind 12 knots }
  - { user: 3, code: 0, seed: 305419896, message: All is well }
