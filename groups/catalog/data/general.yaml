# What is public of the operator's general price list (R8), from its notices of 2017-2022.
# None of it is confirmed as current, so it is loaded marked as samples. Staff replace and
# complete it in the admin; a record that has no price is held, never billed as zero.
#
# Prices are in KM with VAT: by the minute, the message or the MB.

starts: 2024-12-01

roaming_zones:                        # Zone 1 is in the TopTim price list
  2: [HR]
  3: [AT, DE, SI, CH, TR]

prices:
  - {service: data, price: 0.01}
  - {service: call, countries: [HR, RS, ME], line_type: mobile, price: 0.70}
  - {service: call, countries: [NL, BE, CH, SI, GB], caller: fixed, price: 0.807}
  - {service: call, zone: 1, price: 2.90}
