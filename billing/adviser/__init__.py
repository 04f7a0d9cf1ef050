"""The tariff adviser: what a group's past usage would cost under other terms."""
