# INVENTED for the demo and the benchmark. These are not the operator's prices.

starts: 2024-12-01

prices:
  - {service: sms, countries: [BA], price: 0.10}
  - {service: mms, countries: [BA], price: 0.20}
  - {service: sms, price: 0.15}
  - {service: call, countries: [HR, RS, ME], line_type: fixed, price: 0.50}
  - {service: call, countries: [DE, AT, IT, SI], price: 0.90}
  - {service: call, zone: 2, price: 1.20}
  - {service: call-in, zone: 2, price: 0.40}
  - {service: sms, zone: 2, price: 0.30}
  - {service: data, zone: 2, price: 0.20}
  - {service: call, zone: 3, price: 1.90}
  - {service: call-in, zone: 3, price: 0.70}
  - {service: sms, zone: 3, price: 0.40}
  - {service: data, zone: 3, price: 0.30}
  - {service: naj-change, price: 2.00}
  - {service: reconnection, price: 5.00}
