# A server for the simulator that `ota smsc` runs. The database, the master key and the token appear beside this file.
format: 1
listen: 127.0.0.1:8348
bearers:
  smsc:
    type: smpp
    address: 127.0.0.1:2775
    system_id: ota
    password: secret
