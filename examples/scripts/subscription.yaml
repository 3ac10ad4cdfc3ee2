# Changes the SMSC address and two services of a USIM, and reads its identity.
format: 1
application: usim
steps:
  - update: EF_SMSP
    value: {service_centre: "+999010000000"}
  - update: EF_UST
    value: {enable: [45, 46], disable: [2]}
  - read: EF_SMSP
  - read: EF_UST
  - read: EF_IMSI
