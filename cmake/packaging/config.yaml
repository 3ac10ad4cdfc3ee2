# For ota-server.service; see /usr/share/doc/ota/docs/server.md. Anyone can read this file, so give a password as
# password_file, in a file that only the user ota can read.
format: 1
listen: 127.0.0.1:8348
database: /var/lib/ota/ota.db
master_key_file: /var/lib/ota/master.key
token_file: /var/lib/ota/api.token
bearers:
  # The simulator that `ota smsc` runs. It may keep a packet for a day while the phone is off.
  smsc: {type: smpp, address: "127.0.0.1:2775", system_id: ota, validity: 1d}
