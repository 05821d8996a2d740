# Lab 5. A segment's arrival time determines its slot. In lockstep, the computer's own delays have no effect.
scheme: csa-1/2
slots: 200
load: 0.4
frames: 50
clock: lockstep
strict: true
slotTime: 1ms
guardTime: 0.3ms
