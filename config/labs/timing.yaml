# Lab 5. Arrival time picks the slot. In lockstep only the lateness that you ask for counts, not the host's.
scheme: csa-1/2
slots: 200
load: 0.4
frames: 50
clock: lockstep
strict: true
slotTime: 1ms
guardTime: 0.3ms
