"""Operations on the contract: its start, package, size and end."""
