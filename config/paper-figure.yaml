# yaml-language-server: $schema=../scenario.schema.json
# The paper's throughput figure. CSA has k = 2, so its 1,000 slots last as long as the 500 of IRSA.
#   csa plot config/paper-figure.yaml --chart throughput --output throughput.svg
load: 0.02:1:0.02
frames: 2000
compare:
  - { scheme: csa-1/3, slots: 1000 }
  - { scheme: csa-2/5, slots: 1000 }
  - { scheme: csa-1/2, slots: 1000 }
  - { scheme: csa-3/5, slots: 1000 }
  - { scheme: irsa-1/3, slots: 500 }
  - { scheme: irsa-2/5, slots: 500 }
  - { scheme: irsa-1/2, slots: 500 }
  - { scheme: sa, slots: 500 }
