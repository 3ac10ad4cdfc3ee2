# The virtual card with profile ts31048, as a lab would describe it to `ota conform 31.048`.
format: 1
modes: [sim, usim]
sim_tar: "012345"
usim_tar: "012347"
codes: {pin1: "1111", unblock_pin1: "11111111"}
rfm_without_security: true
ram_with_checksum: true
