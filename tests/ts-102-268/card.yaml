# The card that the program ts-102-268 gives each test. Only `extends` and `virtual_card` are read.
format: 1
extends: standard

virtual_card:
  error_rules: current
  keys: [aes.yaml]
  non_volatile_memory: 1048576
  volatile_memory: 16384
  pins:
    pin1: {code: "1111", unblock_code: "11111111"}
    adm1: {code: "88888888", tries: 10}
  files:
    MF/DF_GSM:
      # The menu's title, UICC TEST.
      EF_SUME: {hex: 8509 554943432054455354, access: {read: adm1}}
