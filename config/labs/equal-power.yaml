# Lab 3. A CSA segment is half a burst, so its 1,000 slots last as long as the 500 of IRSA.
load: 0.4:0.9:0.02
frames: 500
compare:
  - { scheme: irsa-1/2, slots: 500 }
  - { scheme: csa-1/2, slots: 1000 }
  - { scheme: irsa-1/3, slots: 500 }
  - { scheme: csa-1/3, slots: 1000 }
