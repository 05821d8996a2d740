# Lab 7. CSA: four segments of half a burst each, so twice the slots at half the length.
scheme: csa-1/2
slots: 200
slotTime: 500us
burstBytes: 1320 # room for the largest IP packet
decoding: slot
