# A UICC with a USIM and no SIM application: class A0 is refused.
format: 1
extends: sim-usim
type: usim
