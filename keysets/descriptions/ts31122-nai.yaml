format: 1
extends: ts31122
