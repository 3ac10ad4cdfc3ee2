# The virtual card with profile ts31122, as a lab would describe it to `ota conform 31.122`.
format: 1
release: 17
options: [O_T0, O_MULTI_VER, O_GET_IDENTITY_SUCI, O_NON_IMSI_SUPI]
codes: {pin1: "00000000", unblock_pin1: "12345678", pin2: "11111111", universal: "22222222", adm1: "88888888"}
milenage: {k: 465B5CE8B199B49FAA5F0A2EE238A6BC, op: CDC202D5123E20F62B6D676AC72CB318}
suci: {scheme: profile-b, private_key: F1AB1074477EBCC7F554EA1C5FC368B1616730155E0041AC447D6301975FECDA}
