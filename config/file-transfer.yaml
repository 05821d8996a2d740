# yaml-language-server: $schema=../scenario.schema.json
# Carries files at a load where bursts are lost and sent again.
#   csa run config/file-transfer.yaml --send FILE --deliver arrived
scheme: csa-1/3
slots: 1000
load: 0.84
burstBytes: 1024
clock: lockstep
