# A 2G SIM: class A0 only.
format: 1
extends: sim-usim
type: sim
