# The sysmoISIM-SJA2, from public facts. It has not been tried on a card: `ota probe` checks it against yours.
#
# pySim's manual and tests give the two TARs for files, their key sets and two-key 3DES. The card manager's TAR and
# key set are those of shadysim (herlesupreeth/sim-tools). The cards want a checksum and ciphering, and no counter.
format: 1
type: sim+usim
applications:
  usim: {tar: B00011, kind: usim-files, security: {kic: "35", kid: "35"}, minimum_security: "06"}
  sim: {tar: B00010, kind: sim-files, security: {kic: "15", kid: "15"}, minimum_security: "06"}
  card-manager: {tar: "000000", security: {kic: "35", kid: "35"}, minimum_security: "06"}
