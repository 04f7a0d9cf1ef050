"""Fair use of roaming in Zone 1 (Z3, Z4): evidence, warnings and objections."""
