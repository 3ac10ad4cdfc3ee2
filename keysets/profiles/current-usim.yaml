# A card as it is sold today. Every TAR demands a checksum and a counter, and it has none of the files of TS 31.048.
format: 1
extends: usim

virtual_card:
  error_rules: current-silent
  sim_api: false
  keys: [current-usim.yaml]
