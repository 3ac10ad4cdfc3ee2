# The sysmoISIM-SJA5, from public facts. It has not been tried on a card: `ota probe` checks it against yours.
#
# pySim's tests reach its files with the SJA2's TARs and key sets, and say that it is shipped with DES keys.
# The card manager's settings are taken over from the SJA2, with no source for this model.
format: 1
extends: sysmoisim-sja2
