# Lab 10. After a power cut, 5,000 meters each report once within 100 frames.
scheme: x^3
slots: 100
load: 0
retries: 8
events:
  - { frame: 0, storm: 5000, over: 100 frames }
