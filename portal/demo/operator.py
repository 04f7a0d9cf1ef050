"""The demo's invented operator. Its account is well formed, at a bank that does not exist."""

DEMO_OPERATOR = {
    "name": "Demo Telekom d.o.o.",
    "street": "Probna ulica 1",
    "postcode": "71000",
    "city": "Sarajevo",
    "jib": "4299999990002",
    "vat_number": "299999990002",
    "account": "9990000000000148",
    "bank": "Demo banka",
    "phone": "1444",
    "email": "podrska@demo-telekom.example",
}
