# GSMA's generic eUICC test profile (TS.48), from its profile packages of versions 1 to 5 as pySim carries them.
# It has not been tried on a card: `ota probe` checks it against yours.
#
# Key set 2 is AES, and key set 1 is two-key 3DES; the keys are in ts48.yaml and ts48-v1.yaml, one folder up.
# Up to version 3 the minimum security level is 06, and then 02. The CSIM, at B00142, is left out.
format: 1
type: usim
applications:
  usim: {tar: B00140, kind: usim-files, security: &aes {kic: "22", kid: "22"}}
  uicc: {tar: B00120, kind: uicc-files, security: *aes}
  isim: {tar: B00141, kind: isim-files, security: *aes}
  card-manager: {tar: "000000", security: *aes}
  card-manager-expanded: {tar: B20100, security: *aes}
