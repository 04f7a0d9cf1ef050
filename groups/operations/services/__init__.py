"""Operations on add-ons and on numbers with a special price."""
