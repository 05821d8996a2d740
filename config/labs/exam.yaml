# Lab 6. The scenario for testing your transmitter. It has so few users that they fit in one lockstep window.
scheme: 0.5*[110,011] + 0.5*[1100,0111]
slots: 20
users: 6
frames: 4
burstBytes: 7
clock: lockstep
slotTime: 25ms
