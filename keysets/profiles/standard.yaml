# A UICC with a SIM, a USIM and an ISIM application, at the TARs that TS 101 220 annex D suggests.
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
  # The annex has a range for ADFs, but no TAR for the ISIM, so a real card's may well differ.
  isim: {tar: B00025, kind: isim-files, minimum_security: *checked}
  isim-expanded: {tar: B00145, kind: isim-files, minimum_security: *checked}
