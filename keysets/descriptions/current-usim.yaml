# The virtual card with profile current-usim, as a lab would describe it to `ota conform 31.048`.
format: 1
modes: [usim]
keys: current-usim
# That of the shared file system, which has DF_SIMTEST.
usim_tar: B00000
error_rules: current-silent
rfm: {minimum_security: &checked {checksum: cc, counter_mode: higher}, key_set: 1}
ram: {minimum_security: *checked, key_set: 2}
codes: {pin1: "1111", unblock_pin1: "11111111", pin2: "2222", adm1: "88888888"}
toolkit: uicc
