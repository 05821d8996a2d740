# Lab 7. CRDSA: two copies of each burst.
scheme: crdsa
slots: 100
slotTime: 1ms
burstBytes: 1320 # room for the largest IP packet
decoding: slot
