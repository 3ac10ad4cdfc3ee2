# A UICC with a SIM and a USIM application, at the TARs that TS 101 220 annex D suggests.
format: 1
type: sim+usim
applications:
  usim: {tar: B00001, kind: usim-files, minimum_security: &checked {checksum: cc, counter_mode: higher}}
  sim: {tar: B00010, kind: sim-files, minimum_security: *checked}
  uicc: {tar: B00000, kind: uicc-files, minimum_security: *checked}
  card-manager: {tar: "000000", minimum_security: *checked}
  usim-expanded: {tar: B00140, minimum_security: *checked}
  sim-expanded: {tar: B00130, minimum_security: *checked}
  uicc-expanded: {tar: B00120, minimum_security: *checked}
  card-manager-expanded: {tar: B20100, minimum_security: *checked}
