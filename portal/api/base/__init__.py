"""What every endpoint shares: access, fields, errors and the schema."""
